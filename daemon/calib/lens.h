/* The camera models: where a rectified pixel lies in the raw image. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"
#include "formats/lens_model.h"

struct lens {
	const struct stereod_eye *eye;
	double to_ray[9];
	double reach_squared; /* on the plane z = 1 */
};

/*
 * How far from the axis a model behaves as a lens does. A fit means nothing beyond where the board
 * was seen, and there it often folds back or runs away.
 */
struct lens_reach {
	double angle, radius_px;
};

struct lens_reach lens_reach_of(const struct stereod_eye *eye);

/* `eye` must outlive the lens. */
void lens_init(struct lens *lens, const struct stereod_eye *eye);

/* Returns false if the raw camera cannot see that way, or the model does not reach so far. */
bool lens_source_of(const struct lens *lens, double x, double y, double source[2]);

/* Whether a coordinate lies in an image. A pixel reaches half a step past its centre. */
static inline bool lens_within(double position, unsigned size)
{
	return position >= -0.5 && position <= size - 0.5;
}

/* Sets `model` and D from any of the names that calibration files use. */
int lens_set_distortion(struct stereod_eye *eye, const char *model, const double *terms,
                        size_t count, struct error *error);

void lens_set_intrinsics(struct stereod_eye *eye, double fx, double fy, double cx, double cy);
