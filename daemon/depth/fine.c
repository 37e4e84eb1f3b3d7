#include "depth/fine.h"

#include <string.h>

void fine_worker_lay_out(struct fine_worker *worker, struct arena *arena,
                         const struct coarse *coarse, unsigned halvings)
{
	struct fine_row *row = &worker->row;
	unsigned width = 2 * coarse->shape.width;
	size_t windows = (size_t)round_up(width, WINDOW) * WINDOW;

	worker->kernels = coarse->kernels;
	worker->disparities = 2 * coarse->shape.disparities;
	level_lay_out(&worker->level, arena, coarse->kernels->rows, halvings, width);
	worker->bids = arena_take(arena, width, sizeof(uint16_t));
	worker->best_bids = arena_take(arena, width, sizeof(uint16_t));
	worker->claims = arena_take(arena, width + MATCH_MAX_DISPARITIES, sizeof(uint16_t));
	row->blocks = coarse->shape.width;
	row->coarse_pitch = coarse->shape.pitch;
	row->jumps_x = arena_take(arena, width, 2);
	row->jumps_y = arena_take(arena, width, 2);
	row->windows = arena_take(arena, row->blocks, 2);
	row->windows_above = arena_take(arena, row->blocks, 2);
	row->steps = arena_take(arena, row->blocks, 2);
	row->costs = arena_take(arena, 2 * windows, 1);
	row->sums = arena_take(arena, 2 * windows, 1);
	row->down = arena_take(arena, windows, 1);
	for (unsigned i = 0; i < 2; i++) {
		struct choice_row *choices = &row->choices[i];
		uint8_t **all[] = { &choices->lane,  &choices->least, &choices->before,
			            &choices->after, &choices->rival, &choices->cost };

		row->left[i] = signature_row_take(arena, width);
		row->right[i] = signature_row_take(arena, width);
		for (size_t j = 0; j < COUNT(all); j++)
			*all[j] = arena_take(arena, width, 1);
	}
}

void fine_seek(struct fine_worker *worker, const struct pair *pair, unsigned y)
{
	struct fine_row *row = &worker->row;

	level_seek(&worker->level, pair, 2 * (int)y, FINE_GAIN_X, FINE_GAIN_Y);
	/* A path that knows nothing yet: whatever its window, every lane costs a jump. */
	memset(row->down, UINT8_MAX, (size_t)row->blocks * 2 * WINDOW);
}

static void find_jumps(const struct fine_worker *worker, int top)
{
	const struct pyramid_level *level = &worker->level;
	const int16_t *above = level_row(level, top - 1), *upper = level_row(level, top),
		      *lower = level_row(level, top + 1);
	uint16_t scale = level_edge_scale(level, FINE_EDGE_GAIN);
	struct jump_rule along_x = { { upper, lower },
		                     { upper - 1, lower - 1 },
		                     scale,
		                     { FINE_JUMP_X, FINE_JUMP_X },
		                     FINE_JUMP_LEAST };
	struct jump_rule along_y = { { upper, lower },
		                     { above, upper },
		                     scale,
		                     { FINE_JUMP_Y, FINE_JUMP_Y },
		                     FINE_JUMP_LEAST };

	worker->kernels->rows->jumps(worker->row.jumps_x, &along_x, round_up(level->width, LANES));
	worker->kernels->rows->jumps(worker->row.jumps_y, &along_y, round_up(level->width, LANES));
}

void fine_advance(struct fine_worker *worker, const struct coarse_worker *coarse, unsigned y)
{
	struct fine_row *row = &worker->row;
	uint8_t *windows = row->windows_above;

	for (int i = 0; i < 2; i++)
		level_signatures(&worker->level, 2 * (int)y + i, &row->left[i], &row->right[i]);
	find_jumps(worker, 2 * (int)y);
	row->windows_above = row->windows;
	row->windows = windows;
	row->coarse_sums = coarse->sums;
	row->coarse_winners = coarse->winners;
	worker->kernels->rows->place_windows(windows, coarse->winners, coarse->winners_above,
	                                     (int16_t)(worker->disparities / 2),
	                                     round_up(row->blocks, LANES));
	worker->kernels->rows->choose_steps(row->steps, coarse->winners,
	                                    round_up(row->blocks, LANES));
	worker->kernels->fine_vertical(row);
}

/*
 * Each left pixel bids for the right pixel that it matches, with its price in the high byte and its
 * disparity in the low one. The least bid for each right pixel is thus the cheapest match.
 */
static void cross_check(const struct fine_worker *worker, uint16_t *disparity)
{
	const uint16_t *restrict bids = worker->bids;
	uint16_t *restrict claims = worker->claims + MATCH_MAX_DISPARITIES,
			   *restrict best_bids = worker->best_bids;
	ptrdiff_t width = worker->level.width;

	memset(claims, 0xff, (size_t)width * sizeof(*claims));
#pragma GCC unroll 4
	for (ptrdiff_t x = 0; x < width; x++) {
		uint16_t *claim = &claims[x - (uint8_t)bids[x]];

		*claim = MIN(*claim, bids[x]);
	}
#pragma GCC unroll 4
	for (ptrdiff_t x = 0; x < width; x++)
		best_bids[x] = claims[x - (uint8_t)bids[x]];
	worker->kernels->rows->drop_outbid(disparity, bids, best_bids, (int16_t)width);
}

void fine_match_row(struct fine_worker *worker, const struct coarse_worker *coarse, unsigned y,
                    const struct image *disparity, const struct image *scores)
{
	const struct row_kernels *rows = worker->kernels->rows;
	const struct fine_row *row = &worker->row;

	worker->kernels->fine_horizontal(row);
	worker->kernels->fine_choose(row);
	for (size_t i = 0; i < 2; i++) {
		uint16_t *out = image_row(disparity, 2 * (size_t)y + i);

		rows->subpixel_fit(out, worker->bids, &row->choices[i], row->windows,
		                   (uint16_t)worker->disparities, row->blocks);
		if (i == 0)
			rows->score(image_row(scores, y),
			            &(struct score_inputs){
					    { coarse->evidence[TALL], coarse->evidence[WIDE] },
					    coarse->winners,
					    row->choices,
					    out },
			            row->blocks);
		cross_check(worker, out);
	}
}
