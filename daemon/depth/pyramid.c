#include "depth/pyramid.h"

#define BRIGHTNESS_STEP 8
/* Darker pictures are not amplified further, since what they have is mostly noise. */
#define DARKEST ((1 << SAMPLE_BITS) / 32)

void pair_measure_brightness(struct pair *pair)
{
	for (unsigned eye = 0; eye < 2; eye++) {
		const struct image *image = &pair->eyes[eye];
		uint64_t sum = 0, count = 0;

		for (size_t y = 0; y < image->height; y += BRIGHTNESS_STEP, count += image->width) {
			const uint16_t *row = image_row(image, y);
			uint32_t row_sum = 0;

			for (size_t x = 0; x < image->width; x++)
				row_sum += row[x];
			sum += row_sum;
		}
		pair->brightness[eye] = (unsigned)MAX(
			DARKEST,
			MIN((sum << SAMPLE_BITS >> pair->bits) / MAX(count, 1), INT16_MAX));
	}
}

struct signature_row signature_row_take(struct arena *arena, unsigned width)
{
	uint16_t *census = arena_take(arena, width + MATCH_MAX_DISPARITIES, sizeof(*census));

	return (struct signature_row){ census, arena_take(arena, width + MATCH_MAX_DISPARITIES,
		                                          sizeof(*census)) };
}

void level_lay_out(struct pyramid_level *level, struct arena *arena,
                   const struct row_kernels *kernels, unsigned halvings, unsigned width)
{
	*level = (struct pyramid_level){ .kernels = kernels, .halvings = halvings, .width = width };
	for (unsigned i = 0; i < 2 * HISTORY; i++)
		level->history[i / HISTORY][i % HISTORY] =
			arena_take(arena, width, sizeof(int16_t));
	for (unsigned i = 0; i < 2 * halvings; i++)
		level->larger[i / 2][i % 2] =
			arena_take(arena, (size_t)width << (halvings - i / 2), sizeof(int16_t));
}

/* Repeats the ends of the samples from `first` to before `end` out to `from` and `to`. */
static void repeat_ends(int16_t *row, int from, int first, int end, int to)
{
	for (int x = from; x < first; x++)
		row[x] = row[first];
	for (int x = end; x < to; x++)
		row[x] = row[end - 1];
}

static void read_full_size(const struct pyramid_level *level, int16_t *out, unsigned eye, int y)
{
	const struct image *image = &level->pair->eyes[eye];
	int width = (int)(level->width << level->halvings);
	int shift = eye == STEREOD_RIGHT
	                    ? clamp(level->pair->shift, 1 - (int)image->width, width - 1)
	                    : 0;
	int first = MAX(shift, 0), end = MIN(shift + (int)image->width, width);
	int place = eye == STEREOD_RIGHT ? width - end : first;

	level->kernels->widen[eye](out + place,
	                           image_row(image, (size_t)clamp(y, 0, (int)image->height - 1)) +
	                                   first - shift,
	                           (size_t)(end - first), level->pair->bits);
	repeat_ends(out, 0, place, place + end - first, width);
}

/* NOLINTNEXTLINE(misc-no-recursion): at most MAX_HALVINGS deep */
static void read_row(const struct pyramid_level *level, int16_t *out, unsigned eye,
                     unsigned halvings, int y)
{
	if (halvings) {
		int16_t *const *larger = level->larger[halvings - 1];

		read_row(level, larger[0], eye, halvings - 1, 2 * y);
		read_row(level, larger[1], eye, halvings - 1, 2 * y + 1);
		level->kernels->halve(out, larger[0], larger[1],
		                      (size_t)level->width << (level->halvings - halvings));
	} else {
		read_full_size(level, out, eye, y);
	}
}

/* Relative to the eye's own brightness, so that its exposure does not matter. */
static struct gain gain_for(unsigned gain, unsigned brightness)
{
	return (struct gain){ (int16_t)MIN(INT8_MAX * brightness / gain, INT16_MAX / 8),
		              (int16_t)(gain * 8192 / brightness) };
}

uint16_t level_edge_scale(const struct pyramid_level *level, unsigned gain)
{
	return (uint16_t)MIN(gain * 65536 / level->pair->brightness[STEREOD_LEFT], UINT16_MAX);
}

void level_seek(struct pyramid_level *level, const struct pair *pair, int y, unsigned gain_x,
                unsigned gain_y)
{
	level->pair = pair;
	level->next = y - CENSUS_REACH;
	for (unsigned eye = 0; eye < 2; eye++) {
		level->gains[eye][0] = gain_for(gain_x, pair->brightness[eye]);
		level->gains[eye][1] = gain_for(gain_y, pair->brightness[eye]);
	}
}

void level_signatures(struct pyramid_level *level, int y, const struct signature_row *left,
                      const struct signature_row *right)
{
	int width = (int)level->width;

	for (unsigned eye = 0; eye < 2; eye++) {
		const int16_t *around[2 * CENSUS_REACH + 1];

		for (int row = level->next; row <= y + CENSUS_REACH; row++) {
			int16_t *samples = level->history[eye][(unsigned)row % HISTORY];

			read_row(level, samples, eye, level->halvings, row);
			repeat_ends(samples, -CENSUS_REACH, 0, width, width + CENSUS_REACH);
		}
		for (int i = 0; i < (int)COUNT(around); i++)
			around[i] = level->history[eye][(unsigned)(y - CENSUS_REACH + i) % HISTORY];
		level->kernels->signatures[eye](eye == STEREOD_LEFT ? left : right, around,
		                                level->gains[eye], round_up(level->width, LANES));
	}
	level->next = y + CENSUS_REACH + 1;
}
