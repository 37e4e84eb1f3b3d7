/* What the daemon adds to the lens models: an image's bounds, and a file's terms. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"
#include "formats/lens_model.h"

/* Whether a coordinate lies in an image. A pixel reaches half a step past its centre. */
static inline bool lens_within(double position, unsigned size)
{
	return position >= -0.5 && position <= size - 0.5;
}

/* Sets `model` and D from any of the names that calibration files use. */
int lens_set_distortion(struct stereod_eye *eye, const char *model, const double *terms,
                        size_t count, struct error *error);

void lens_set_intrinsics(struct stereod_eye *eye, double fx, double fy, double cx, double cy);
