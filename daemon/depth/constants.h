/* The matcher's tuned numbers; docs/depth.md says what they were tuned on. Costs are in census
 * bits. */
#pragma once

/* What a difference in brightness as large as the picture's mean is worth, and the most that
 * counts. */
#define COARSE_GAIN_X 1075
#define COARSE_GAIN_Y 464
#define COARSE_CAP_X 8
#define COARSE_CAP_Y 5
#define FINE_GAIN_X 505
#define FINE_GAIN_Y 248
#define FINE_CAP_X 8
#define FINE_CAP_Y 12

/* For a match beyond the other picture: between a good one and a chance one. */
#define COARSE_OUTSIDE 20
#define FINE_OUTSIDE 14

/* A path's penalty for a change of one disparity. It is less downwards, since floors slope that
 * way. */
#define COARSE_STEP_X 15
#define COARSE_STEP_Y 8
#define FINE_STEP_X 21
#define FINE_STEP_Y 20

/*
 * A surface's disparity changes in proportion to itself, so far ones are smoothed more. Farness
 * grows by one for each pixel of disparity below FAR_DISPARITY, up to FAR_MOST, and adds eighths of
 * these to the penalties.
 */
#define FAR_DISPARITY 16
#define FAR_MOST 15
#define COARSE_FAR_X 19
#define COARSE_FAR_Y 11
#define FINE_FAR_X 13
#define FINE_FAR_Y 11

/* Its penalty for a larger change, which falls at an edge in the picture, by its gain, to a least.
 */
#define COARSE_JUMP_X 66
#define COARSE_JUMP_Y 119
#define COARSE_JUMP_LEAST 9
#define COARSE_EDGE_GAIN 348
#define FINE_JUMP_X 85
#define FINE_JUMP_Y 85
#define FINE_JUMP_LEAST 10
#define FINE_EDGE_GAIN 430

/* By how much a farther match must be cheaper than a nearer one to take its right pixel from it. */
#define NEARER_ADVANTAGE 9

/* Islands of up to this many blocks go: among all matches, and among the trusted ones. */
#define SPECKLE_BLOCKS 20
#define TRUSTED_SPECKLE_BLOCKS 76

/* In 16ths of a pixel: how far a pixel may be from a block's sample, and a line of three from
 * straight. */
#define FRINGE_TOLERANCE 10
#define NEAR_LINE_TOLERANCE 32
#define FAR_LINE_TOLERANCE 15
#define LINE_TOLERANCE_FAR 18 /* eighths for each unit of farness */

/* A block's support, in 32nds of a step of confidence for each unit of what it is named after. */
#define SUPPORT_BASE 55
#define TALL_MARGIN_WEIGHT 86
#define TALL_MARGIN_CAP 61
#define WIDE_MARGIN_WEIGHT 5
#define WIDE_COST_WEIGHT 1
#define COARSE_SUM_WEIGHT 24
#define FINE_MARGIN_WEIGHT 11
#define FINE_MARGIN_CAP 64
#define FINE_COST_WEIGHT 9

/* The ceiling that a rival puts on it, in the same units. */
#define CEILING_BASE 152
#define RIVAL_WEIGHT 67
#define RIVAL_MARGIN_WEIGHT 8
#define RIVAL_TALL_MARGIN_WEIGHT 10
#define RIVAL_TALL_HANDICAP 9

/* How far above and below the default confidence one block can pull its neighbours. */
#define PULL_UP 18
#define PULL_DOWN 30
