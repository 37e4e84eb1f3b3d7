/* The camera models: where a rectified pixel lies in the raw image. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"
#include "stereod.h"

struct lens {
	const struct stereod_eye *eye;
	double to_ray[9];
};

/* Where the lens moves a point of the plane z = 1 to, on that plane. */
void lens_distort(const struct stereod_eye *eye, double x, double y, double out[2]);

/* `eye` must outlive the lens. */
void lens_init(struct lens *lens, const struct stereod_eye *eye);

/* Returns false if the raw camera cannot see that way. */
bool lens_source_of(const struct lens *lens, double x, double y, double source[2]);

/* Whether a coordinate lies in an image. A pixel reaches half a step past its centre. */
static inline bool lens_within(double position, unsigned size)
{
	return position >= -0.5 && position <= size - 0.5;
}

/* Whether the distortion is one that a real lens could have, out to `radius` pixels. */
bool lens_is_plausible(const struct stereod_eye *eye, double radius);

/* Sets `model` and D from any of the names that calibration files use. */
int lens_set_distortion(struct stereod_eye *eye, const char *model, const double *terms,
                        size_t count, struct error *error);

void lens_set_intrinsics(struct stereod_eye *eye, double fx, double fy, double cx, double cy);
