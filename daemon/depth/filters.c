#include "depth/filters.h"

#define FAR_LINE_REACH PLANE_MARGIN

void filters_lay_out(struct filters *filters, struct arena *arena,
                     const struct row_kernels *kernels, unsigned width, unsigned height,
                     unsigned parts)
{
	filters->kernels = kernels;
	filters->parts = MIN(parts, height / 2);
	filters->disparity = arena_plane(arena, width, height);
	filters->between = arena_plane(arena, width, height);
	filters->scores = arena_plane(arena, width / 2, height / 2);
	filters->confidence = arena_plane(arena, width / 2, height / 2);
	speckles_lay_out(&filters->samples, arena, kernels,
	                 arena_plane(arena, width / 2, height / 2));
	speckles_lay_out(&filters->trusted, arena, kernels,
	                 arena_plane(arena, width / 2, height / 2));
}

/* In blocks. */
static unsigned top_of(const struct filters *filters, unsigned part)
{
	return filters->scores.height * part / filters->parts;
}

static void median(const struct filters *filters, unsigned part, const struct image *out,
                   const struct image *in, ptrdiff_t reach)
{
	for (unsigned y = 2 * top_of(filters, part); y < 2 * top_of(filters, part + 1); y++)
		filters->kernels->median(image_row(out, y), image_row(in, y), (ptrdiff_t)in->pitch,
		                         reach, in->width);
}

static void average_lines(const struct filters *filters, unsigned part, const struct image *out,
                          const struct image *in, ptrdiff_t reach, int16_t tolerance)
{
	for (unsigned y = 2 * top_of(filters, part); y < 2 * top_of(filters, part + 1); y++)
		filters->kernels->average_lines(image_row(out, y), image_row(in, y),
		                                (ptrdiff_t)in->pitch, reach, tolerance, in->width);
}

static void near_median(void *context, unsigned part, unsigned member)
{
	const struct filters *filters = context;

	median(filters, part, &filters->between, &filters->disparity, 1);
}

static void far_median_and_sample(void *context, unsigned part, unsigned member)
{
	struct filters *filters = context;
	const struct image *samples = &filters->samples.image;

	median(filters, part, &filters->disparity, &filters->between, 2);
	for (size_t y = top_of(filters, part); y < top_of(filters, part + 1); y++) {
		const uint16_t *row = image_row(&filters->disparity, 2 * y);
		uint16_t *restrict out = image_row(samples, y);

		for (size_t x = 0; x < samples->width; x++)
			out[x] = row[2 * x];
	}
	speckles_label(&filters->samples, top_of(filters, part), top_of(filters, part + 1));
}

static void remove_speckles(void *context, unsigned part, unsigned member)
{
	const struct filters *filters = context;

	for (unsigned y = top_of(filters, part); y < top_of(filters, part + 1); y++)
		speckles_clean_row(&filters->samples, y, SPECKLE_BLOCKS);
}

static void trim_and_pool(void *context, unsigned part, unsigned member)
{
	struct filters *filters = context;
	const struct image *samples = &filters->samples.image;

	for (size_t y = top_of(filters, part); y < top_of(filters, part + 1); y++) {
		const uint16_t *row = image_row(samples, y);

		for (size_t lower = 0; lower < 2; lower++)
			filters->kernels->trim_fringe(image_row(&filters->disparity, 2 * y + lower),
			                              row, row + lower * samples->pitch,
			                              samples->width);
		filters->kernels->pool_scores(image_row(&filters->confidence, y),
		                              image_row(&filters->trusted.image, y),
		                              image_row(&filters->scores, y), row,
		                              (ptrdiff_t)samples->pitch, samples->width);
	}
	speckles_label(&filters->trusted, top_of(filters, part), top_of(filters, part + 1));
}

/* Chance makes small patches look right, but hardly large ones. */
static void near_lines_and_distrust_speckles(void *context, unsigned part, unsigned member)
{
	const struct filters *filters = context;

	average_lines(filters, part, &filters->between, &filters->disparity, 1,
	              NEAR_LINE_TOLERANCE);
	for (unsigned y = top_of(filters, part); y < top_of(filters, part + 1); y++) {
		const uint16_t *trusted = image_row(&filters->trusted.image, y);
		uint16_t *restrict confidence = image_row(&filters->confidence, y);

		speckles_clean_row(&filters->trusted, y, TRUSTED_SPECKLE_BLOCKS);
		for (size_t x = 0; x < filters->confidence.width; x++)
			confidence[x] = MIN(confidence[x],
			                    trusted[x] ? UINT8_MAX : MATCH_DEFAULT_CONFIDENCE - 1);
	}
}

static void far_lines(void *context, unsigned part, unsigned member)
{
	const struct filters *filters = context;

	average_lines(filters, part, &filters->disparity, &filters->between, FAR_LINE_REACH,
	              FAR_LINE_TOLERANCE);
}

static void join_seams(const struct filters *filters, struct speckles *speckles)
{
	for (unsigned part = 1; part < filters->parts; part++)
		speckles_join_above(speckles, top_of(filters, part));
}

/* Each step reads rows of the step before that lie outside its own part, so all parts wait. */
void filters_run(struct filters *filters, struct team *team)
{
	team_run(team, filters->parts, near_median, filters);
	team_run(team, filters->parts, far_median_and_sample, filters);
	join_seams(filters, &filters->samples);
	team_run(team, filters->parts, remove_speckles, filters);
	team_run(team, filters->parts, trim_and_pool, filters);
	join_seams(filters, &filters->trusted);
	team_run(team, filters->parts, near_lines_and_distrust_speckles, filters);
	team_run(team, filters->parts, far_lines, filters);
}
