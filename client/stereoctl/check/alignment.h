/* Rectifies a pair of eyes, and measures the disparity between them in both directions. */
#pragma once

#include "formats/patch.h"

/* Neither chance nor a pattern that repeats gives so many points. */
#define ALIGNMENT_PLENTY 256
#define ALIGNMENT_MAX_ROWS (PATCH_MAX_ROWS * PATCH_MAX_BINNING)

/* Medians, in rectified pixels. With too few points they are INFINITY and NAN. */
struct alignment {
	double vertical;   /* without its sign */
	double horizontal; /* positive if the left eye is on the left */
	unsigned points;
};

/* Both point to two. As arrays, GCC 11 would take the size of the one for that of the other. */
struct alignment measure_alignment(const struct stereod_plane *planes,
                                   const struct stereod_eye *eyes, unsigned bits);
