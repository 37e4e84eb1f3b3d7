/* From raw matches and their scores to smooth disparities and their confidence. */
#pragma once

#include "depth/speckle.h"
#include "depth/team.h"

struct filters {
	const struct row_kernels *kernels;
	/* The input: a disparity for each pixel, and a score for each block. */
	struct image disparity, scores;
	/* The output is `disparity` again, and this for each block. */
	struct image confidence;

	struct image between;
	struct speckles samples; /* each block's top-left disparity */
	struct speckles trusted; /* the same, where the block is trusted */
	unsigned parts;
};

/* The size is even. The work is cut into `parts` bands, which changes nothing in the result. */
void filters_lay_out(struct filters *filters, struct arena *arena,
                     const struct row_kernels *kernels, unsigned width, unsigned height,
                     unsigned parts);

void filters_run(struct filters *filters, struct team *team);
