/*
 * Semi-global matching, one row at a time; docs/depth.md describes the method. Every level gives
 * identical output.
 */
#pragma once

#include <stdbool.h>

#include "base/cpu.h"
#include "base/util.h"
#include "stereod.h"

#define MAX_DISPARITIES 256
#define MAX_LANES 64 /* rows and cost vectors are padded to a multiple of this */

/* A pixel's signature: census bytes, of which the last has a wide, smoothed window, and a gradient.
 */
#define CENSUS_BYTES 3
#define SIGNATURE_BYTES (CENSUS_BYTES + 1)
#define NEAR_REACH 2
#define FAR_REACH 5
#define ROW_MARGIN 32 /* room on either side of a row of samples, for copies of its ends */

/* Costs, in census bits. */
#define GRADIENT_CAP 16
#define OUTSIDE_COST 20 /* beyond the other image: between a good match and a chance one */
#define STEP_ACROSS 16  /* for a change of one disparity from the pixel beside */
#define STEP_DOWN 12    /* and from the one above; less, since floors slope that way */
#define JUMP_MAX 100    /* for a larger change, where the brightness is even */
#define JUMP_MIN 12     /* and at an edge */
/* What a change in brightness as large as the image's mean is worth. */
#define GRADIENT_GAIN 675
#define EDGE_GAIN 384

/* The rows around one image row, widened to 16 bits. The right eye's are mirrored. */
struct neighbourhood {
	const uint16_t *near[2 * NEAR_REACH + 1];
	const uint16_t *far[3];              /* smoothed, and FAR_REACH apart */
	uint16_t gradient_scale, edge_scale; /* out of 65536 */
};

struct match_row {
	unsigned width, disparities;
	size_t pitch; /* bytes of costs for each pixel; the kernel's lanes divide it */
	/* Mirroring the right row puts a left pixel's candidates in order of disparity. */
	uint8_t *signatures[2][SIGNATURE_BYTES];
	uint8_t *jump_across, *jump_down; /* to each pixel, from the left and from above */
	uint8_t *scratch;                 /* twice the size of the right signatures */
	size_t signature_size;
	uint8_t *above; /* the downward path's costs less their least, kept from row to row */
	uint8_t *costs, *sums;
	/* For each pixel: the least sum in the high byte, and the first disparity with it in the
	 * low. */
	uint16_t *winners;
	/* Bytes 0 and 2 are the sums beside the winner, or 255 past the ends. The others mean
	 * nothing. */
	uint32_t *flanks;
	uint16_t *contenders; /* how many sums are within rival_limit() */
};

struct match_kernels {
	unsigned lanes;
	/* These three work on padded rows; `count` is a multiple of MAX_LANES. */
	void (*smooth)(uint16_t *out, const uint16_t *const rows[3], size_t count);
	void (*sign[2])(uint8_t *const signatures[SIGNATURE_BYTES],
	                const struct neighbourhood *around, size_t count);
	void (*find_jumps)(const struct match_row *row, const struct neighbourhood *around,
	                   size_t count);
	/* Costs, and the paths from above and from the left. */
	void (*forward)(const struct match_row *row);
	/* The path from the right, and the search for the least sum. */
	void (*backward)(const struct match_row *row);
	/* Turns the winners into fixed-point disparities, 0 where they are not unique. */
	void (*conclude)(const struct match_row *row, uint16_t *out);

	void (*widen[2])(uint16_t *out, const uint16_t *in, size_t count, unsigned bits);
	/* The median of nine samples `reach` apart. It opens no new hole unless they are adjacent.
	 */
	void (*median)(uint16_t *out, const uint16_t *const rows[3], size_t count, size_t reach);
	/* Marks the pixels where a run of similar disparities begins, or first touches one above.
	 */
	void (*mark_starts)(uint8_t *marks, const uint16_t *row, size_t count);
	void (*mark_links)(uint8_t *marks, const uint16_t *row, const uint16_t *above,
	                   size_t count);
};

extern const struct match_kernels match_kernels_c, match_kernels_avx2, match_kernels_avx512,
	match_kernels_neon;

const struct match_kernels *match_kernels_for(enum cpu_level level);

/* Sums up to this rival the least one. */
static inline int rival_limit(int least)
{
	return MIN(least + least / 16, 255);
}
