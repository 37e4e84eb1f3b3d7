/*
 * Removes small islands of similar disparity. Regions are built from runs within a row, by
 * union-find: each band of rows by itself, and then the seams between them.
 */
#pragma once

#include "base/image.h"
#include "depth/kernels.h"

#define SPECKLE_MAX_PIXELS 80

struct speckles {
	const struct match_kernels *kernels;
	unsigned width;
	struct run *runs;    /* a band's begin at its first pixel's index */
	uint32_t *first_run; /* of each row */
};

/* Returns false for lack of memory; call speckles_finish() either way. */
bool speckles_init(struct speckles *speckles, const struct match_kernels *kernels, unsigned width,
                   unsigned height);
void speckles_finish(struct speckles *speckles);

/* Different bands may be labelled, and different rows cleaned, at the same time. */
void speckles_label(struct speckles *speckles, const struct image *disparity, unsigned top,
                    unsigned bottom);
void speckles_join_above(struct speckles *speckles, const struct image *disparity, unsigned y);
void speckles_clean_row(const struct speckles *speckles, uint16_t *row, unsigned y);
