#include "depth/matcher.h"

#include <math.h>
#include <stdlib.h>

#include "depth/speckle.h"
#include "depth/stripe.h"
#include "depth/team.h"

/* The image's height alone decides the stripes. They come in fours, to share out evenly. */
#define STRIPE_ROWS 160
#define STRIPE_GROUP 4
#define BRIGHTNESS_STEP 8

struct matcher {
	struct match_settings settings;
	const struct match_kernels *kernels;
	struct team *team;
	unsigned stripe_count;
	struct stripe *workspaces;
	struct speckles speckles;
	uint16_t millimetres[MAX_DISPARITIES * STEREOD_DISPARITY_SCALE];

	struct stripe_input input;
	const struct image *depth, *disparity;
};

static bool allocate(struct matcher *matcher)
{
	const struct match_settings *settings = &matcher->settings;

	matcher->workspaces = calloc(settings->threads, sizeof(*matcher->workspaces));
	if (!matcher->workspaces ||
	    !speckles_init(&matcher->speckles, matcher->kernels, settings->width, settings->height))
		return false;
	for (unsigned i = 0; i < settings->threads; i++)
		if (!stripe_init(&matcher->workspaces[i], matcher->kernels, settings->width,
		                 settings->disparities))
			return false;
	matcher->team = team_new(settings->threads);
	return matcher->team;
}

struct matcher *matcher_new(const struct match_settings *settings)
{
	struct matcher *matcher = calloc(1, sizeof(*matcher));

	if (!matcher)
		return NULL;
	matcher->settings = *settings;
	matcher->kernels = match_kernels_for(settings->level);
	matcher->stripe_count =
		settings->height < STRIPE_ROWS
			? 1
			: (unsigned)round_up(settings->height / STRIPE_ROWS, STRIPE_GROUP);
	matcher->settings.threads = MIN(settings->threads, matcher->stripe_count);
	if (!allocate(matcher)) {
		matcher_free(matcher);
		return NULL;
	}
	for (size_t i = 1; i < COUNT(matcher->millimetres); i++) {
		double mm = settings->focal_times_baseline_mm /
		            ((double)i / STEREOD_DISPARITY_SCALE - settings->disparity_at_infinity);

		matcher->millimetres[i] = mm > 0 && mm < UINT16_MAX ? (uint16_t)lround(mm) : 0;
	}
	return matcher;
}

void matcher_free(struct matcher *matcher)
{
	if (matcher->team)
		team_free(matcher->team);
	for (unsigned i = 0; matcher->workspaces && i < matcher->settings.threads; i++)
		stripe_finish(&matcher->workspaces[i]);
	speckles_finish(&matcher->speckles);
	free(matcher->workspaces);
	free(matcher);
}

static unsigned top_of(const struct matcher *matcher, unsigned stripe)
{
	return matcher->settings.height * stripe / matcher->stripe_count;
}

static unsigned brightness_of(const struct image *image, unsigned bits)
{
	uint64_t sum = 0, count = 0;

	for (size_t y = 0; y < image->height; y += BRIGHTNESS_STEP, count += image->width)
		for (size_t x = 0; x < image->width; x++)
			sum += image_row(image, y)[x];
	return (unsigned)MIN((sum << (16 - bits)) / MAX(count, 1), UINT16_MAX);
}

static void match(void *context, unsigned stripe, unsigned member)
{
	struct matcher *matcher = context;

	stripe_match(&matcher->workspaces[member], &matcher->input, (int)top_of(matcher, stripe),
	             (int)top_of(matcher, stripe + 1), matcher->disparity);
}

static void filter(const struct matcher *matcher, unsigned stripe, const struct image *in,
                   const struct image *out, unsigned reach)
{
	for (unsigned y = top_of(matcher, stripe); y < top_of(matcher, stripe + 1); y++) {
		const uint16_t *const rows[] = { image_row(in, y - MIN(y, reach)), image_row(in, y),
			                         image_row(in, MIN(y + reach, in->height - 1)) };

		matcher->kernels->median(image_row(out, y), rows, in->width, reach);
	}
}

/* The depth plane is free until the end, so it holds what lies between the two medians. */
static void filter_near(void *context, unsigned stripe, unsigned member)
{
	const struct matcher *matcher = context;

	filter(matcher, stripe, matcher->disparity, matcher->depth, 1);
}

static void filter_far_and_label(void *context, unsigned stripe, unsigned member)
{
	struct matcher *matcher = context;

	filter(matcher, stripe, matcher->depth, matcher->disparity, 2);
	speckles_label(&matcher->speckles, matcher->disparity, top_of(matcher, stripe),
	               top_of(matcher, stripe + 1));
}

static void clean_and_convert(void *context, unsigned stripe, unsigned member)
{
	const struct matcher *matcher = context;

	for (unsigned y = top_of(matcher, stripe); y < top_of(matcher, stripe + 1); y++) {
		uint16_t *disparity = image_row(matcher->disparity, y),
			 *depth = image_row(matcher->depth, y);

		speckles_clean_row(&matcher->speckles, disparity, y);
		for (size_t x = 0; x < matcher->settings.width; x++)
			depth[x] = matcher->millimetres[disparity[x]];
	}
}

void matcher_run(struct matcher *matcher, const struct image eyes[2], const struct image *depth,
                 const struct image *disparity)
{
	unsigned bits = matcher->settings.bits;

	matcher->input = (struct stripe_input){
		eyes, bits, { brightness_of(&eyes[0], bits), brightness_of(&eyes[1], bits) }
	};
	matcher->depth = depth;
	matcher->disparity = disparity;
	team_run(matcher->team, matcher->stripe_count, match, matcher);
	team_run(matcher->team, matcher->stripe_count, filter_near, matcher);
	team_run(matcher->team, matcher->stripe_count, filter_far_and_label, matcher);
	for (unsigned stripe = 1; stripe < matcher->stripe_count; stripe++)
		speckles_join_above(&matcher->speckles, disparity, top_of(matcher, stripe));
	team_run(matcher->team, matcher->stripe_count, clean_and_convert, matcher);
}
