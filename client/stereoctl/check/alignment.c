#include "check/alignment.h"

#include <math.h>

#define ITERATIONS 20

/* The inverse of the lens's distortion, by iteration. Works in units of the focal length. */
static void undistort(const struct stereod_eye *eye, double *x, double *y)
{
	const double *D = eye->D, seen_x = *x, seen_y = *y, seen = fmax(hypot(*x, *y), 1e-9);
	double angle = seen;

	for (int i = 0; i < ITERATIONS; i++) {
		double u = *x, v = *y, r2 = u * u + v * v, a2 = angle * angle, factor;

		if (eye->model == STEREOD_MODEL_EQUIDISTANT) {
			angle = seen / (1 + a2 * (D[0] + a2 * (D[1] + a2 * (D[2] + a2 * D[3]))));
			*x = seen_x * tan(angle) / seen;
			*y = seen_y * tan(angle) / seen;
		} else {
			factor = (1 + r2 * (D[5] + r2 * (D[6] + r2 * D[7]))) /
			         (1 + r2 * (D[0] + r2 * (D[1] + r2 * D[4])));
			*x = (seen_x - 2 * D[2] * u * v - D[3] * (r2 + 2 * u * u)) * factor;
			*y = (seen_y - 2 * D[3] * u * v - D[2] * (r2 + 2 * v * v)) * factor;
		}
	}
}

static void rectify(const struct stereod_eye *eye, double at[2])
{
	const double *R = eye->R;
	double x = (at[0] - eye->K[2]) / eye->K[0], y = (at[1] - eye->K[5]) / eye->K[4], z;

	undistort(eye, &x, &y);
	z = R[6] * x + R[7] * y + R[8];
	at[0] = eye->P[0] * (R[0] * x + R[1] * y + R[2]) / z + eye->P[2];
	at[1] = eye->P[5] * (R[3] * x + R[4] * y + R[5]) / z + eye->P[6];
}

static bool is_in(const struct stereod_plane *plane, const double at[2])
{
	return at[0] >= 0 && at[0] < plane->width && at[1] >= 0 && at[1] < plane->height;
}

struct alignment measure_alignment(const struct patch_match *matches, unsigned count,
                                   const struct stereod_plane *shape,
                                   const struct stereod_calibration *calibration,
                                   unsigned left_plane)
{
	double rows[MAX_MATCHES], columns[MAX_MATCHES];
	unsigned kept = 0;

	for (unsigned i = 0; i < count; i++) {
		struct patch_match match = matches[i];
		double *left = match.at[left_plane], *right = match.at[!left_plane];

		if (calibration) {
			rectify(&calibration->eyes[STEREOD_LEFT], left);
			rectify(&calibration->eyes[STEREOD_RIGHT], right);
		}
		/*
		 * What rectification cuts off gives no depth, and the daemon does not measure it.
		 */
		if (!is_in(shape, left) || !is_in(shape, right))
			continue;
		rows[kept] = fabs(left[1] - right[1]);
		columns[kept++] = left[0] - right[0];
	}
	if (!kept)
		return (struct alignment){ shape->height, 0, 0 };
	return (struct alignment){ patch_median(rows, kept), patch_median(columns, kept), kept };
}
