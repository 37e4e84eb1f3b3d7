/*
 * Semi-global matching at half size, over all disparities and along four paths. The costs of the
 * whole frame are kept. The upward path is kept only at every BAND-th row, and is run again from
 * there as the other three work their way down.
 */
#pragma once

#include "depth/pyramid.h"

struct coarse {
	const struct match_kernels *kernels;
	struct coarse_shape shape;
	unsigned height; /* even */
	uint8_t *costs, *cells;
	/* Two bytes for each pixel, from the left and from above, and a row to spare. */
	uint8_t *jumps;
	uint8_t *upward;       /* at the last row of each band */
	struct image textured; /* as mark_textured() leaves it */
};

/* What one thread needs. */
struct coarse_worker {
	struct pyramid_level level;
	struct signature_row eyes[2];
	uint8_t *band, *down, *cell_scratch;
	/* The result for the current row. The winners repeat for two pixels beyond either end. */
	const uint8_t *sums;
	uint16_t *winners, *winners_above;
	struct evidence_row evidence[2];
};

/* `textured` must be set beforehand; it gives the size. */
void coarse_lay_out(struct coarse *coarse, struct arena *arena, const struct match_kernels *kernels,
                    unsigned disparities);
void coarse_worker_lay_out(struct coarse_worker *worker, struct arena *arena,
                           const struct coarse *coarse, unsigned halvings);

/* The three steps, each for all of the frame before the next. `top` and `bottom` are even. */
void coarse_find_costs(const struct coarse *coarse, struct coarse_worker *worker,
                       const struct pair *pair, unsigned top, unsigned bottom);
void coarse_run_upward(const struct coarse *coarse, unsigned left, unsigned right);
/* Rows are matched in order, after coarse_seek() to the first, which begins a band. */
void coarse_seek(const struct coarse *coarse, struct coarse_worker *worker, unsigned y);
void coarse_match_row(const struct coarse *coarse, struct coarse_worker *worker, unsigned y,
                      bool first);
