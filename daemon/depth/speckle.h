/*
 * Removes small islands of similar disparity. Regions are built from runs within a row, by
 * union-find: each band of rows by itself, and then the seams between them.
 */
#pragma once

#include "depth/arena.h"

struct speckles {
	const struct row_kernels *kernels;
	struct image image;
	struct run *runs;    /* a band's begin at its first pixel's index */
	uint32_t *first_run; /* of each row */
};

void speckles_lay_out(struct speckles *speckles, struct arena *arena,
                      const struct row_kernels *kernels, struct image image);

/* Different bands may be labelled, and different rows cleaned, at the same time. */
void speckles_label(struct speckles *speckles, unsigned top, unsigned bottom);
void speckles_join_above(struct speckles *speckles, unsigned y);
/* Clears what belongs to an island of up to `largest` pixels. */
void speckles_clean_row(const struct speckles *speckles, unsigned y, int largest);
