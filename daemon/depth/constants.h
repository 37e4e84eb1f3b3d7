/*
 * The matcher's tuned numbers; docs/depth.md says what they were tuned on. Costs are in census
 * bits.
 */
#pragma once

/*
 * What a difference in brightness as large as the picture's mean is worth, and the most that
 * counts.
 */
#define COARSE_GAIN_X 799
#define COARSE_GAIN_Y 397
#define COARSE_CAP_X 8
#define COARSE_CAP_Y 5
#define FINE_GAIN_X 467
#define FINE_GAIN_Y 233
#define FINE_CAP_X 8
#define FINE_CAP_Y 11

/* For a match beyond the other picture: between a good one and a chance one. */
#define COARSE_OUTSIDE 19
#define FINE_OUTSIDE 14

/* A path's penalty for a step: a change of one disparity. */
#define COARSE_STEP_X 13
#define COARSE_STEP_Y 7
#define FINE_STEP_X 20
#define FINE_STEP_Y 21

/*
 * A surface's disparity changes in proportion to itself, so far ones are smoothed more. Farness
 * grows by one for each pixel of disparity below FAR_DISPARITY, up to FAR_MOST, and adds eighths of
 * these to the penalties.
 */
#define FAR_DISPARITY 15
#define FAR_MOST 15
#define COARSE_FAR_X 25
#define COARSE_FAR_Y 14
#define FINE_FAR_X 18
#define FINE_FAR_Y 11

/* The penalty for a jump. At an edge in the picture it falls, by the gain, to the least. */
#define COARSE_JUMP_X 61
#define COARSE_JUMP_Y 116
#define COARSE_JUMP_LEAST 7
#define COARSE_EDGE_GAIN 402
#define FINE_JUMP_X 74
#define FINE_JUMP_Y 58
#define FINE_JUMP_LEAST 12
#define FINE_EDGE_GAIN 335

/* By how much a farther match must be cheaper than a nearer one to take its right pixel from it. */
#define NEARER_ADVANTAGE 10

/* Islands of up to this many blocks go: among all matches, and among the trusted ones. */
#define SPECKLE_BLOCKS 25
#define TRUSTED_SPECKLE_BLOCKS 44

/*
 * In 16ths of a pixel: how far a pixel may be from a block's sample, and a line of three from
 * straight.
 */
#define FRINGE_TOLERANCE 10
#define NEAR_LINE_TOLERANCE 27
#define FAR_LINE_TOLERANCE 20
#define LINE_TOLERANCE_FAR 24 /* eighths for each unit of farness */

/* A block's support, in 32nds of a step of confidence for each unit of what it is named after. */
#define SUPPORT_BASE 56
#define TALL_MARGIN_WEIGHT 100
#define TALL_MARGIN_CAP 66
#define WIDE_MARGIN_WEIGHT 4
#define COARSE_SUM_WEIGHT 37
#define FINE_MARGIN_WEIGHT 14
#define FINE_MARGIN_CAP 64
#define FINE_COST_WEIGHT 10

/* Smooth shading matches well at every disparity, so a rival below this cost takes support away. */
#define CHEAP_RIVAL 96
#define CHEAP_RIVAL_WEIGHT 34

/* The ceiling that a rival puts on the confidence, in the same units. */
#define CEILING_BASE 151
#define RIVAL_WEIGHT 67
#define RIVAL_MARGIN_WEIGHT 9
#define RIVAL_TALL_MARGIN_WEIGHT 12
#define RIVAL_TALL_HANDICAP 7

/* How far above and below the default confidence one block can pull its neighbours. */
#define PULL_UP 23
#define PULL_DOWN 34
