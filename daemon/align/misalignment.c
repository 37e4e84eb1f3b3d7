#include "align/misalignment.h"

#include <math.h>

#include "base/util.h"
#include "formats/matrix.h"

/* Each round leaves out the matches that are further than this from the last fit, in pixels. */
static const double tolerances[] = { INFINITY, 8, 4, 2, 1, 0.5, 0.5 };
#define MIN_INLIER_SHARE 0.6
/* The standard deviation of their columns, in half widths. Over a whole picture it is 0.58. */
#define MIN_SPREAD 0.2

double median_rows_px(const struct patch_match *matches, unsigned count)
{
	double rows[MISALIGNMENT_MAX_MATCHES];

	for (unsigned i = 0; i < count; i++)
		rows[i] = fabs(matches[i].dy);
	return patch_median(rows, count);
}

/* Trimmed least squares, in which each match says: dy = pitch * by_pitch + roll * by_roll. */
bool misalignment_fit(const double P[12], unsigned width, const struct patch_match *matches,
                      unsigned count, struct misalignment *fit)
{
	unsigned inliers = 0;

	*fit = (struct misalignment){ 0 };
	for (size_t round = 0; round < COUNT(tolerances); round++) {
		double pp = 0, pr = 0, rr = 0, p = 0, r = 0, determinant;

		inliers = 0;
		for (const struct patch_match *m = matches; m < matches + count; m++) {
			double slope = (m->y + m->dy - P[6]) / P[5], by_pitch = 1 + slope * slope;
			double by_roll = (m->x + m->dx - P[2]) / (width / 2.0);

			if (fabs(m->dy - fit->pitch * by_pitch - fit->roll * by_roll) >
			    tolerances[round])
				continue;
			pp += by_pitch * by_pitch;
			pr += by_pitch * by_roll;
			rr += by_roll * by_roll;
			p += by_pitch * m->dy;
			r += by_roll * m->dy;
			inliers++;
		}
		determinant = pp * rr - pr * pr;
		if (determinant <= pp * inliers * MIN_SPREAD * MIN_SPREAD)
			return false;
		*fit = (struct misalignment){ (p * rr - r * pr) / determinant,
			                      (r * pp - p * pr) / determinant };
	}
	return inliers >= MIN_INLIER_SHARE * count;
}

double misalignment_rms_px(struct misalignment of)
{
	return sqrt(of.pitch * of.pitch + of.roll * of.roll / 3);
}

double misalignment_max_px(struct misalignment of)
{
	return fabs(of.pitch) + fabs(of.roll);
}

void misalignment_undo(const double P[12], unsigned width, struct misalignment of,
                       double rotation[9])
{
	const double vector[3] = { of.pitch / P[5], 0, -of.roll / P[5] * P[0] / (width / 2.0) };

	rotation_from_vector(rotation, vector);
}
