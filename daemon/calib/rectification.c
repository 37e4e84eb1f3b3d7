#include "calib/rectification.h"

#include <math.h>
#include <string.h>

#include "calib/lens.h"
#include "formats/matrix.h"

/* Limits on the focal length, as factors. The lower one keeps detail in a fisheye's middle. */
#define WIDEST 0.8
#define NARROWEST 3.0
#define BISECTIONS 20
#define BORDER_STEPS 16

void rectification_set_projection(struct stereod_eye eyes[2], const double intrinsics[4],
                                  double baseline_m)
{
	const double P[12] = {
		intrinsics[0], 0, intrinsics[2], 0, 0, intrinsics[1], intrinsics[3], 0, 0, 0, 1, 0
	};

	memcpy(eyes[0].P, P, sizeof(P));
	memcpy(eyes[1].P, P, sizeof(P));
	eyes[1].P[3] = -intrinsics[0] * baseline_m;
}

static void set_rotations(struct stereod_eye eyes[2], const double R[9], const double T[3])
{
	double turn[3], half_back[9], half_forth[9], t[3], level[9], across, angle;

	rotation_to_vector(turn, R);
	for (int i = 0; i < 3; i++)
		turn[i] *= -0.5;
	rotation_from_vector(half_back, turn);
	matrix_transpose(half_forth, half_back);

	/* The cameras are now parallel; turn both until the baseline lies along -x. */
	matrix_apply(t, half_back, T);
	across = fmax(hypot(t[1], t[2]), 1e-12);
	angle = atan2(across, -t[0]);
	rotation_from_vector(level,
	                     (const double[]){ 0, -t[2] * angle / across, t[1] * angle / across });
	matrix_multiply(eyes[0].R, level, half_forth);
	matrix_multiply(eyes[1].R, level, half_back);
}

static bool border_has_sources(const struct stereod_eye *eye, double right, double bottom)
{
	struct lens lens;

	lens_init(&lens, eye);
	for (int i = 0; i <= BORDER_STEPS; i++) {
		double x = right * i / BORDER_STEPS, y = bottom * i / BORDER_STEPS, at[2];
		const double points[4][2] = { { x, 0 }, { x, bottom }, { 0, y }, { right, y } };

		for (int j = 0; j < 4; j++)
			if (!lens_source_of(&lens, points[j][0], points[j][1], at) ||
			    !(at[0] >= 0 && at[0] <= right && at[1] >= 0 && at[1] <= bottom))
				return false;
	}
	return true;
}

/* Centres the view between where the middles of the two raw images point. */
static void set_view(struct stereod_eye eyes[2], double focal, double baseline_m, double right,
                     double bottom)
{
	double intrinsics[4] = { focal, focal, right / 2, bottom / 2 };

	for (int i = 0; i < 2; i++) {
		const double *K = eyes[i].K;
		double ray[3];

		matrix_apply(ray, eyes[i].R,
		             (const double[]){ (right / 2 - K[2]) / K[0],
		                               (bottom / 2 - K[5]) / K[4], 1 });
		intrinsics[2] -= focal * ray[0] / ray[2] / 2;
		intrinsics[3] -= focal * ray[1] / ray[2] / 2;
	}
	rectification_set_projection(eyes, intrinsics, baseline_m);
}

void rectification_compute(struct stereod_eye eyes[2], const double R[9], const double T[3],
                           unsigned width, unsigned height)
{
	double mean = (eyes[0].K[0] + eyes[0].K[4] + eyes[1].K[0] + eyes[1].K[4]) / 4;
	double low = mean * WIDEST, high = mean * NARROWEST;
	double right = width - 1, bottom = height - 1;

	set_rotations(eyes, R, T);
	for (int i = 0; i < BISECTIONS; i++) {
		double focal = (low + high) / 2;

		set_view(eyes, focal, vector_length(T), right, bottom);
		if (border_has_sources(&eyes[0], right, bottom) &&
		    border_has_sources(&eyes[1], right, bottom))
			high = focal;
		else
			low = focal;
	}
	set_view(eyes, high, vector_length(T), right, bottom);
}
