/*
 * The matcher's inner loops, a row at a time; docs/depth.md describes the method and its words.
 * Every level gives identical output.
 */
#pragma once

#include <stdbool.h>

#include "base/cpu.h"
#include "base/util.h"
#include "depth/constants.h"
#include "depth/matcher.h"

#define LANES 32       /* a coarse pixel's costs are padded to a multiple of this, with 255 */
#define ROW_SLACK 64   /* elements that a kernel may touch on either side of a row */
#define SAMPLE_BITS 15 /* so that samples compare, and subtract, as signed words */
#define CENSUS_REACH 2
#define PLANE_MARGIN 4 /* the farthest that a filter looks from a pixel */

/* ---- Signatures ---- */

/* Turns a difference of samples into a byte: clamped to `limit`, times `scale` / 8192. */
struct gain {
	int16_t limit, scale;
};

/* The right eye's rows are mirrored, which puts a left pixel's candidates in order of disparity. */
struct signature_row {
	uint16_t *census;
	uint16_t *gradients; /* signed bytes: along x in the low one, and along y in the high one */
};

/* Two jump penalties for each pixel, in its low and high byte, from two differences of samples. */
struct jump_rule {
	const int16_t *here[2], *from[2];
	uint16_t scale; /* out of 65536 */
	uint16_t most[2], least;
};

/* ---- The coarse level: half the size, and all disparities ---- */

struct coarse_shape {
	unsigned width; /* even */
	unsigned disparities;
	size_t pitch; /* bytes of costs for each pixel */
};

/* Rows for which the upward path is run again at a time. */
#define BAND 8

/* A rival is more than this many coarse disparities away from the best. */
#define RIVAL_DISTANCE 2
#define EVIDENCE_ROWS 7

/*
 * What the costs alone say, averaged over a window around each cell. Rows have one for each block.
 */
struct evidence_row {
	uint8_t *disparity, *best, *rival, *mean;
};
enum {
	TALL,
	WIDE
};

/* ---- The fine level: a row of blocks, each of 2x2 pixels that search the same disparities ---- */

/*
 * A block searches two runs of this many disparities. They are next to each other on one surface.
 */
#define RUN 8
#define WINDOW (2 * RUN)
/* How often a pixel's own cost counts in its sum, beside the three paths that lead to it. */
#define OWN_COST_WEIGHT 6

/* For each pixel: the first lane of the window with the least sum, and what lies around it. */
struct choice_row {
	uint8_t *lane, *least;
	uint8_t *before, *after; /* the sums beside it, or 255 past the ends */
	uint8_t *rival;          /* the least sum of all other lanes */
	uint8_t *cost;
};

struct fine_row {
	unsigned blocks;
	struct signature_row left[2], right[2]; /* of the upper and the lower pixels */
	/*
	 * Two bytes for each column, of the upper and the lower pixel: from the left, and from
	 * above.
	 */
	uint8_t *jumps_x, *jumps_y;
	/* Two bytes for each block: the first disparity of each run. */
	uint8_t *windows, *windows_above;
	/* Two bytes for each block: the penalty for a step along x, and along y. */
	uint8_t *steps;
	const uint8_t *coarse_sums;
	size_t coarse_pitch;
	const uint16_t *coarse_winners;
	/*
	 * WINDOW bytes for each pixel, in an order of the kernel's own. `down` is kept from row to
	 * row.
	 */
	uint8_t *costs, *sums, *down;
	struct choice_row choices[2];
};

/* What a row of blocks has to go by in judging its matches. */
struct score_inputs {
	struct evidence_row evidence[2];
	const uint16_t *coarse_winners;
	const struct choice_row *choices;
	const uint16_t *disparity; /* of the upper pixels */
};

struct match_kernels {
	/*
	 * Costs smoothed along the row. Each cell gets its two pixels' own costs, doubled, and with
	 * `add_to_cells` on top of what it has.
	 */
	void (*coarse_costs)(const struct coarse_shape *shape, uint8_t *costs, uint8_t *cells,
	                     bool add_to_cells, const struct signature_row eyes[2]);
	/*
	 * A path is kept as the penalties that it brings to a pixel. This extends a vertical one to
	 * the next row. `jumps` has the penalty for that in every second byte. `out` may be `in`.
	 */
	void (*coarse_vertical)(const struct coarse_shape *shape, uint8_t *out, const uint8_t *in,
	                        const uint8_t *costs, const uint8_t *jumps);
	/* Adds the paths from the left and from the right to `sums`. */
	void (*coarse_horizontal)(const struct coarse_shape *shape, uint8_t *sums,
	                          const uint8_t *costs, const uint8_t *jumps);
	/*
	 * Adds the costs and the path `down` to `sums`, and extends that path. A winner has the
	 * least sum in its high byte, and the first disparity with it in the low one.
	 */
	void (*coarse_choose)(const struct coarse_shape *shape, uint16_t *winners, uint8_t *sums,
	                      uint8_t *down, const uint8_t *costs, const uint8_t *jumps);
	/* `scratch` is as large as a row of cells. */
	void (*weigh_evidence)(const struct coarse_shape *shape, const struct evidence_row out[2],
	                       const uint8_t *const cells[EVIDENCE_ROWS], uint8_t *scratch);

	/* Costs, and the path from above. */
	void (*fine_vertical)(const struct fine_row *row);
	void (*fine_horizontal)(const struct fine_row *row);
	void (*fine_choose)(const struct fine_row *row);

	const struct row_kernels *rows;
};

/* The loops that treat all pixels alike; rows.h and filter_rows.h describe them. */
struct row_kernels {
	void (*widen[2])(int16_t *out, const uint16_t *in, size_t count, unsigned bits);
	void (*halve)(int16_t *out, const int16_t *upper, const int16_t *lower, size_t count);
	void (*signatures[2])(const struct signature_row *out, const int16_t *const rows[],
	                      const struct gain gains[2], size_t count);
	void (*jumps)(uint8_t *out, const struct jump_rule *rule, size_t count);
	void (*mark_textured)(uint16_t *out, const int16_t *const rows[3], size_t count);
	void (*place_windows)(uint8_t *windows, const uint16_t *winners, const uint16_t *above,
	                      int16_t disparities, size_t count);
	void (*choose_steps)(uint8_t *steps, const uint16_t *winners, size_t count);
	void (*subpixel_fit)(uint16_t *disparity, uint16_t *bids, const struct choice_row *choices,
	                     const uint8_t *windows, uint16_t disparities, size_t blocks);
	void (*drop_outbid)(uint16_t *disparity, const uint16_t *bids, const uint16_t *best_bids,
	                    int16_t count);
	void (*score)(uint16_t *scores, const struct score_inputs *inputs, size_t count);

	void (*median)(uint16_t *out, const uint16_t *in, ptrdiff_t pitch, ptrdiff_t reach,
	               size_t count);
	void (*trim_fringe)(uint16_t *row, const uint16_t *samples, const uint16_t *samples_below,
	                    size_t blocks);
	void (*average_lines)(uint16_t *out, const uint16_t *in, ptrdiff_t pitch, ptrdiff_t reach,
	                      int16_t tolerance, size_t count);
	void (*pool_scores)(uint16_t *confidence, uint16_t *trusted, const uint16_t *scores,
	                    const uint16_t *samples, ptrdiff_t pitch, size_t count);
	void (*mark_starts)(uint8_t *marks, const uint16_t *row, size_t count);
	void (*mark_links)(uint8_t *marks, const uint16_t *row, const uint16_t *above,
	                   size_t count);
};

extern const struct match_kernels match_kernels_c, match_kernels_avx2, match_kernels_avx512,
	match_kernels_neon;

const struct match_kernels *match_kernels_for(enum cpu_level level);

/* Included after all the kernels of one level. */
#define MATCH_KERNELS                                                                            \
	{                                                                                        \
		coarse_costs, coarse_vertical, coarse_horizontal, coarse_choose, weigh_evidence, \
			fine_vertical, fine_horizontal, fine_choose, &row_kernels                \
	}
