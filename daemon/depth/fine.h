/* Semi-global matching at full size, in a window around the coarse result and along three paths. */
#pragma once

#include "depth/coarse.h"

/* What one thread needs. */
struct fine_worker {
	const struct match_kernels *kernels;
	unsigned disparities;
	struct pyramid_level level;
	struct fine_row row;
	uint16_t *bids;
	uint16_t *claims;    /* for each right pixel, the best bid for it */
	uint16_t *best_bids; /* for each left pixel, the claim on its right one */
};

void fine_worker_lay_out(struct fine_worker *worker, struct arena *arena,
                         const struct coarse *coarse, unsigned halvings);

/* Rows count blocks, and go in order from the one that fine_seek() was given. */
void fine_seek(struct fine_worker *worker, const struct pair *pair, unsigned y);

/* Takes the downward path through a row, for which `coarse` has its result. */
void fine_advance(struct fine_worker *worker, const struct coarse_worker *coarse, unsigned y);

/* Then matches that row, and replaces its marks of texture in `scores` by its scores. */
void fine_match_row(struct fine_worker *worker, const struct coarse_worker *coarse, unsigned y,
                    const struct image *disparity, const struct image *scores);
