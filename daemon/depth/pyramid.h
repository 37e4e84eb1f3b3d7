/* Both eyes at one size, row by row, as samples and as signatures. Each thread has its own. */
#pragma once

#include "depth/arena.h"

#define MAX_HALVINGS 3
/* A power of two that covers the rows around two neighbouring ones. */
#define HISTORY 8

/* The pair as it came. */
struct pair {
	const struct image *eyes;
	unsigned bits;
	int shift;              /* added to the right eye's x */
	unsigned brightness[2]; /* each eye's mean, in SAMPLE_BITS */
};

struct pyramid_level {
	const struct row_kernels *kernels;
	unsigned halvings, width;
	int16_t *history[2][HISTORY];
	int16_t *larger[MAX_HALVINGS][2]; /* two rows at each of the sizes above */
	const struct pair *pair;
	struct gain gains[2][2];
	int next; /* the first row that is not in the history */
};

void pair_measure_brightness(struct pair *pair);

/* Beyond the pictures, which `width` may exceed, their edges repeat. */
void level_lay_out(struct pyramid_level *level, struct arena *arena,
                   const struct row_kernels *kernels, unsigned halvings, unsigned width);

/* Prepares for the rows from `y` on, with these gains for the gradients. */
void level_seek(struct pyramid_level *level, const struct pair *pair, int y, unsigned gain_x,
                unsigned gain_y);

/* Rows are to be asked for in order. */
void level_signatures(struct pyramid_level *level, int y, const struct signature_row *left,
                      const struct signature_row *right);

/* The left eye's samples of a row that is near the last one asked for. */
static inline const int16_t *level_row(const struct pyramid_level *level, int y)
{
	return level->history[STEREOD_LEFT][(unsigned)y % HISTORY];
}

/* The `scale` of a jump rule. */
uint16_t level_edge_scale(const struct pyramid_level *level, unsigned gain);

struct signature_row signature_row_take(struct arena *arena, unsigned width);
