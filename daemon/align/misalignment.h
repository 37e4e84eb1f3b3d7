/* The rotation of the right eye that explains the vertical disparity of rectified matches. */
#pragma once

#include "formats/patch.h"

#define MISALIGNMENT_MAX_MATCHES 96

/* As the vertical disparity that it causes, in pixels by which the right eye's rows are too low. */
struct misalignment {
	double pitch; /* at the principal point */
	double roll;  /* half a width to its right, and with the other sign to its left */
};

/* The median vertical disparity of at least one match, without its sign. */
double median_rows_px(const struct patch_match *matches, unsigned count);

/*
 * `P` is the right eye's projection, for pictures of `width` pixels. Returns false unless most of
 * the matches agree, and lie far enough apart to show roll.
 */
bool misalignment_fit(const double P[12], unsigned width, const struct patch_match *matches,
                      unsigned count, struct misalignment *fit);

/* Its vertical disparity over the picture: the root mean square, and the most. */
double misalignment_rms_px(struct misalignment of);
double misalignment_max_px(struct misalignment of);

/* The rotation that takes a ray of the rectified right eye to where it belongs. */
void misalignment_undo(const double P[12], unsigned width, struct misalignment of,
                       double rotation[9]);
