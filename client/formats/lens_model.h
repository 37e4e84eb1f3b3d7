/* The distortion models of `struct stereod_eye`, for the daemon and `stereoctl check` alike. */
#pragma once

#include <math.h>
#include <stereod.h>

/* `r2` is the squared radius, or for a fisheye the squared angle. */
static inline double lens_radial_factor(const struct stereod_eye *eye, double r2)
{
	const double *D = eye->D;

	if (eye->model == STEREOD_MODEL_EQUIDISTANT)
		return 1 + r2 * (D[0] + r2 * (D[1] + r2 * (D[2] + r2 * D[3])));
	return (1 + r2 * (D[0] + r2 * (D[1] + r2 * D[4]))) /
	       (1 + r2 * (D[5] + r2 * (D[6] + r2 * D[7])));
}

/* Where the lens moves a point of the plane z = 1 to, on that plane. */
static inline void lens_distort(const struct stereod_eye *eye, double x, double y, double out[2])
{
	double r2 = x * x + y * y;

	if (eye->model == STEREOD_MODEL_EQUIDISTANT) {
		double r = sqrt(r2), angle = atan(r);
		double scale = r > 0 ? angle * lens_radial_factor(eye, angle * angle) / r : 1;

		out[0] = x * scale;
		out[1] = y * scale;
	} else {
		double scale = lens_radial_factor(eye, r2), p1 = eye->D[2], p2 = eye->D[3];

		out[0] = x * scale + 2 * p1 * x * y + p2 * (r2 + 2 * x * x);
		out[1] = y * scale + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y;
	}
}
