/* Matches a band of rows from the top down. Each thread has one of these. */
#pragma once

#include "base/image.h"
#include "depth/kernels.h"

/* A power of two that covers the rows in a neighbourhood. */
#define HISTORY 16

struct stripe_input {
	const struct image *eyes;
	unsigned bits;
	unsigned brightness[2]; /* each eye's mean, as a 16-bit sample */
};

struct stripe {
	const struct match_kernels *kernels;
	struct match_row row;
	size_t padded_width;
	uint16_t *samples[2][HISTORY], *smoothed[2][HISTORY];
	uint16_t *claims; /* for each right pixel, the best winner that points at it */
	uint8_t *memory;
};

/* Returns false for lack of memory. */
bool stripe_init(struct stripe *stripe, const struct match_kernels *kernels, unsigned width,
                 unsigned disparities);
void stripe_finish(struct stripe *stripe);

void stripe_match(struct stripe *stripe, const struct stripe_input *input, int top, int bottom,
                  const struct image *out);
