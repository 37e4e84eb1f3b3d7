#include "depth/stripe.h"

#include <stdlib.h>
#include <string.h>

/* The downward path starts this far above the stripe, by when its start no longer shows. */
#define RUN_UP 12
#define LOOK_AHEAD (FAR_REACH + 1)

/* Hands out aligned pieces of `memory` or, while that is NULL, only adds up their sizes. */
static void *carve(const struct stripe *stripe, size_t *used, size_t size)
{
	size_t at = *used;

	/* An odd number of cache lines keeps the pieces from competing for the same cache sets. */
	*used += round_up(size, MAX_LANES) | MAX_LANES;
	return stripe->memory ? stripe->memory + at : NULL;
}

static uint16_t *carve_samples(const struct stripe *stripe, size_t *used)
{
	uint16_t *row =
		carve(stripe, used, (stripe->padded_width + (size_t)2 * ROW_MARGIN) * sizeof(*row));

	return row ? row + ROW_MARGIN : NULL;
}

static size_t lay_out(struct stripe *stripe)
{
	struct match_row *row = &stripe->row;
	size_t used = 0;

	for (unsigned eye = 0; eye < 2; eye++) {
		for (unsigned i = 0; i < HISTORY; i++) {
			stripe->samples[eye][i] = carve_samples(stripe, &used);
			stripe->smoothed[eye][i] = carve_samples(stripe, &used);
		}
		for (unsigned i = 0; i < SIGNATURE_BYTES; i++)
			row->signatures[eye][i] = carve(stripe, &used, row->signature_size);
	}
	row->scratch = carve(stripe, &used, row->signature_size * 2 * SIGNATURE_BYTES);
	row->jump_across = carve(stripe, &used, stripe->padded_width + 1);
	row->jump_down = carve(stripe, &used, stripe->padded_width);
	row->above = carve(stripe, &used, row->width * row->pitch);
	row->costs = carve(stripe, &used, row->width * row->pitch);
	row->sums = carve(stripe, &used, row->width * row->pitch);
	row->winners = carve(stripe, &used, row->width * sizeof(uint16_t));
	row->flanks = carve(stripe, &used, row->width * sizeof(uint32_t));
	row->contenders = carve(stripe, &used, row->width * sizeof(uint16_t));
	stripe->claims = carve(stripe, &used, (row->width + MAX_DISPARITIES) * sizeof(uint16_t));
	return used;
}

bool stripe_init(struct stripe *stripe, const struct match_kernels *kernels, unsigned width,
                 unsigned disparities)
{
	size_t padded_width = round_up(width, MAX_LANES);

	*stripe = (struct stripe){
		.kernels = kernels,
		.padded_width = padded_width,
		.row = { .width = width,
		         .disparities = disparities,
		         .pitch = round_up(disparities, kernels->lanes),
		         .signature_size = padded_width + MAX_DISPARITIES },
	};
	stripe->memory = aligned_zeros(lay_out(stripe));
	lay_out(stripe);
	return stripe->memory;
}

void stripe_finish(struct stripe *stripe)
{
	free(stripe->memory);
}

static unsigned slot_of(int y)
{
	return (unsigned)y % HISTORY;
}

static void extend_edges(uint16_t *row, size_t width)
{
	for (size_t i = 0; i < LOOK_AHEAD; i++) {
		*(row - 1 - i) = row[0];
		row[width + i] = row[width - 1];
	}
}

/* Brings in row `y`, which may lie outside the image, and smooths the one before it. */
static void take_in(struct stripe *stripe, const struct stripe_input *input, int y)
{
	for (unsigned eye = 0; eye < 2; eye++) {
		const struct image *image = &input->eyes[eye];
		uint16_t *const *samples = stripe->samples[eye],
				*smoothed = stripe->smoothed[eye][slot_of(y - 1)];

		stripe->kernels->widen[eye](
			samples[slot_of(y)],
			image_row(image, (size_t)clamp(y, 0, (int)image->height - 1)), image->width,
			input->bits);
		extend_edges(samples[slot_of(y)], image->width);
		stripe->kernels->smooth(smoothed,
		                        (const uint16_t *const[]){ samples[slot_of(y - 2)],
		                                                   samples[slot_of(y - 1)],
		                                                   samples[slot_of(y)] },
		                        stripe->padded_width);
		extend_edges(smoothed, image->width);
	}
}

static uint16_t scale_for(unsigned gain, unsigned brightness)
{
	return (uint16_t)MIN(gain * 65536 / MAX(brightness, 1), UINT16_MAX);
}

static void sign_row(struct stripe *stripe, const struct stripe_input *input, int y)
{
	for (unsigned eye = 0; eye < 2; eye++) {
		/* Relative to each eye's own brightness, so that neither exposure matters. */
		struct neighbourhood around = {
			.gradient_scale = scale_for(2 * GRADIENT_GAIN, input->brightness[eye]),
			.edge_scale = scale_for(EDGE_GAIN, input->brightness[eye])
		};

		for (int i = 0; i <= 2 * NEAR_REACH; i++)
			around.near[i] = stripe->samples[eye][slot_of(y - NEAR_REACH + i)];
		for (int i = 0; i < 3; i++)
			around.far[i] = stripe->smoothed[eye][slot_of(y + (i - 1) * FAR_REACH)];
		stripe->kernels->sign[eye](stripe->row.signatures[eye], &around,
		                           stripe->padded_width);
		if (eye == STEREOD_LEFT)
			stripe->kernels->find_jumps(&stripe->row, &around, stripe->padded_width);
	}
}

/* The left-right check: a right pixel belongs to its cheapest match, and others must agree with it.
 */
static void cross_check(const struct stripe *stripe, uint16_t *out)
{
	const uint16_t *winners = stripe->row.winners;
	uint16_t *claims = stripe->claims + MAX_DISPARITIES;
	int width = (int)stripe->row.width;

	memset(claims, 0xff, (size_t)width * sizeof(*claims));
	for (int x = 0; x < width; x++) {
		uint16_t *claim = &claims[x - (winners[x] & 0xff)],
			 bid = winners[x] | (uint16_t) - !out[x];

		*claim = MIN(*claim, bid);
	}
	for (int x = 0; x < width; x++) {
		int own = winners[x] & 0xff;

		out[x] &= (uint16_t) - (abs((claims[x - own] & 0xff) - own) <= 1);
	}
}

void stripe_match(struct stripe *stripe, const struct stripe_input *input, int top, int bottom,
                  const struct image *out)
{
	int first = MAX(top - RUN_UP, 0);

	memset(stripe->row.above, 0, stripe->row.width * stripe->row.pitch);
	for (int y = first - LOOK_AHEAD; y < first + LOOK_AHEAD; y++)
		take_in(stripe, input, y);
	for (int y = first; y < bottom; y++) {
		take_in(stripe, input, y + LOOK_AHEAD);
		sign_row(stripe, input, y);
		stripe->kernels->forward(&stripe->row);
		if (y < top)
			continue;
		stripe->kernels->backward(&stripe->row);
		stripe->kernels->conclude(&stripe->row, image_row(out, (size_t)y));
		cross_check(stripe, image_row(out, (size_t)y));
	}
}
