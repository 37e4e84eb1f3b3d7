/*
 * Finds where a small patch of one eye lies in the other, across rows as well as along them. The
 * daemon's depth.align and `stereoctl check` both measure with this, so that they agree.
 */
#pragma once

#include "formats/samples.h"

#define PATCH_SIDE 16
/* Limits of a search, in pixels. A wider one is made on binned pixels, with a larger patch. */
#define PATCH_MAX_COLUMNS 512
#define PATCH_MAX_ROWS 32
#define PATCH_MAX_BINNING 4

/* Rows are in line if the median vertical disparity is less than this. */
#define PATCH_GOOD_ROWS_PX 0.5

/* Where a point of the first plane may lie in the second, relative to its own place. */
struct patch_search {
	int min_dx, max_dx;
	int max_dy; /* either way */
	unsigned bits;
};

struct patch_match {
	double x, y;   /* in the first plane */
	double dx, dy; /* from there to the second; dy is the vertical disparity */
};

enum patch_result {
	PATCH_MATCHED,
	PATCH_UNCLEAR, /* blank, striped or repeating: it tells nothing */
	PATCH_FAINT,   /* too dim or soft to be placed exactly */
	PATCH_MISSING, /* both planes have strong texture there, but not the same */
};

/* Successive values of `place` spread evenly over the picture. */
enum patch_result patch_find(const struct stereod_plane planes[2],
                             const struct patch_search *search, uint32_t place,
                             struct patch_match *match);

/* Sorts the values, of which there is at least one. */
double patch_median(double *values, unsigned count);
