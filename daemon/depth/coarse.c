#include "depth/coarse.h"

#include <string.h>

/* The downward path starts this far above the first row, by when its start hardly shows. */
#define RUN_UP 32

static size_t row_size(const struct coarse *coarse)
{
	return coarse->shape.width * coarse->shape.pitch;
}

static uint8_t *costs_of(const struct coarse *coarse, size_t y)
{
	return coarse->costs + y * row_size(coarse);
}

static uint8_t *cells_of(const struct coarse *coarse, size_t cell_row)
{
	return coarse->cells + cell_row * (row_size(coarse) / 2);
}

/* The first byte is the jump from the left, and the second the jump from above. */
static uint8_t *jumps_of(const struct coarse *coarse, size_t y)
{
	return coarse->jumps + y * 2 * (coarse->shape.width + 1);
}

static unsigned band_count(const struct coarse *coarse)
{
	return (coarse->height + BAND - 1) / BAND;
}

void coarse_lay_out(struct coarse *coarse, struct arena *arena, const struct match_kernels *kernels,
                    unsigned disparities)
{
	coarse->kernels = kernels;
	coarse->shape = (struct coarse_shape){ coarse->textured.width, disparities,
		                               round_up(disparities, LANES) };
	coarse->height = coarse->textured.height;
	coarse->costs = arena_take(arena, coarse->height * row_size(coarse), 1);
	coarse->cells = arena_take(arena, coarse->height * row_size(coarse) / 4, 1);
	coarse->jumps =
		arena_take(arena, (size_t)(coarse->height + 1) * (coarse->shape.width + 1) * 2, 1);
	coarse->upward = arena_take(arena, band_count(coarse) * row_size(coarse), 1);
}

void coarse_worker_lay_out(struct coarse_worker *worker, struct arena *arena,
                           const struct coarse *coarse, unsigned halvings)
{
	unsigned width = coarse->shape.width;

	level_lay_out(&worker->level, arena, coarse->kernels->rows, halvings, width);
	worker->band = arena_take(arena, BAND * row_size(coarse), 1);
	worker->down = arena_take(arena, row_size(coarse), 1);
	worker->cell_scratch = arena_take(arena, row_size(coarse) / 2, 1);
	worker->winners = arena_take(arena, width, sizeof(uint16_t));
	worker->winners_above = arena_take(arena, width, sizeof(uint16_t));
	for (unsigned i = 0; i < 2; i++) {
		struct evidence_row *evidence = &worker->evidence[i];

		worker->eyes[i] = signature_row_take(arena, width);
		evidence->disparity = arena_take(arena, width, 1);
		evidence->best = arena_take(arena, width, 1);
		evidence->rival = arena_take(arena, width, 1);
		evidence->mean = arena_take(arena, width, 1);
	}
}

void coarse_find_costs(const struct coarse *coarse, struct coarse_worker *worker,
                       const struct pair *pair, unsigned top, unsigned bottom)
{
	const struct row_kernels *rows = coarse->kernels->rows;
	struct pyramid_level *level = &worker->level;

	level_seek(level, pair, (int)top, COARSE_GAIN_X, COARSE_GAIN_Y);
	for (unsigned y = top; y < bottom; y++) {
		const int16_t *around[] = { level_row(level, (int)y - 1), level_row(level, (int)y),
			                    level_row(level, (int)y + 1) };
		struct jump_rule rule = { { around[1], around[1] },
			                  { around[1] - 1, around[0] },
			                  level_edge_scale(level, COARSE_EDGE_GAIN),
			                  { COARSE_JUMP_X, COARSE_JUMP_Y },
			                  COARSE_JUMP_LEAST };

		level_signatures(level, (int)y, &worker->eyes[0], &worker->eyes[1]);
		rows->jumps(jumps_of(coarse, y), &rule, coarse->shape.width);
		rows->mark_textured(image_row(&coarse->textured, y), around, coarse->shape.width);
		coarse->kernels->coarse_costs(&coarse->shape, costs_of(coarse, y),
		                              cells_of(coarse, y / 2), y % 2, worker->eyes);
	}
}

/* The last band's entry stays zero, since no path has come that far. */
void coarse_run_upward(const struct coarse *coarse, unsigned left, unsigned right)
{
	struct coarse_shape strip = { right - left, coarse->shape.disparities,
		                      coarse->shape.pitch };
	size_t at = left * strip.pitch;
	const uint8_t *path = coarse->upward + (band_count(coarse) - 1) * row_size(coarse) + at;

	for (size_t y = coarse->height - 1; y >= BAND; y--) {
		uint8_t *above = coarse->upward + (y / BAND - 1) * row_size(coarse) + at;

		coarse->kernels->coarse_vertical(&strip, above, path, costs_of(coarse, y) + at,
		                                 jumps_of(coarse, y) + 2 * (size_t)left + 1);
		path = above;
	}
}

void coarse_seek(const struct coarse *coarse, struct coarse_worker *worker, unsigned y)
{
	memset(worker->down, 0, row_size(coarse));
	for (size_t row = y - MIN(y, RUN_UP); row < y; row++)
		coarse->kernels->coarse_vertical(&coarse->shape, worker->down, worker->down,
		                                 costs_of(coarse, row),
		                                 jumps_of(coarse, row + 1) + 1);
}

/* Begins each row's sums with the upward path. */
static void begin_band(const struct coarse *coarse, struct coarse_worker *worker, unsigned top)
{
	size_t size = row_size(coarse), last = MIN(BAND, coarse->height - top) - 1;

	memcpy(worker->band + last * size, coarse->upward + top / BAND * size, size);
	for (size_t i = last; i > 0; i--)
		coarse->kernels->coarse_vertical(&coarse->shape, worker->band + (i - 1) * size,
		                                 worker->band + i * size, costs_of(coarse, top + i),
		                                 jumps_of(coarse, top + i) + 1);
}

static void weigh_evidence(const struct coarse *coarse, struct coarse_worker *worker,
                           unsigned cell_row)
{
	const uint8_t *cells[EVIDENCE_ROWS];

	for (int i = 0; i < EVIDENCE_ROWS; i++)
		cells[i] = cells_of(coarse, (size_t)clamp((int)cell_row + i - EVIDENCE_ROWS / 2, 0,
		                                          (int)coarse->height / 2 - 1));
	coarse->kernels->weigh_evidence(&coarse->shape, worker->evidence, cells,
	                                worker->cell_scratch);
}

void coarse_match_row(const struct coarse *coarse, struct coarse_worker *worker, unsigned y,
                      bool first)
{
	uint8_t *sums = worker->band + y % BAND * row_size(coarse);
	uint16_t *winners = worker->winners_above;
	size_t width = coarse->shape.width;

	if (y % BAND == 0)
		begin_band(coarse, worker, y);
	if (y % 2 == 0)
		weigh_evidence(coarse, worker, y / 2);
	coarse->kernels->coarse_horizontal(&coarse->shape, sums, costs_of(coarse, y),
	                                   jumps_of(coarse, y));
	coarse->kernels->coarse_choose(&coarse->shape, winners, sums, worker->down,
	                               costs_of(coarse, y), jumps_of(coarse, y + 1) + 1);
	winners[-2] = winners[-1] = winners[0];
	winners[width + 1] = winners[width] = winners[width - 1];
	worker->winners_above = worker->winners;
	worker->winners = winners;
	worker->sums = sums;
	if (first)
		memcpy(worker->winners_above - 2, winners - 2, (width + 4) * sizeof(*winners));
}
