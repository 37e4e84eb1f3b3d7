#include "calib/rig.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "calib/lens.h"
#include "calib/matrix.h"
#include "calib/rectification.h"

#define MIN_BASELINE_M 0.002
#define MAX_BASELINE_M 2.0
#define MAX_TURN_DEGREES 40
/* How far from the middle the principal point may be if the size is a guess, as a share of it. */
#define UNSIZED_OFF_CENTRE 0.1
/* Calibrations are poorly determined in the corners, so judge them only this far out. */
#define JUDGED_RADIUS 0.7

#define AGAIN "; calibrate again"

void rigs_set_ideal(struct rigs *rigs, const char *origin, unsigned width, unsigned height,
                    const double intrinsics[4], double baseline_m)
{
	struct rig *rig = &rigs->items[0];

	memset(rigs, 0, sizeof(*rigs));
	rigs->count = 1;
	snprintf(rigs->origin, sizeof(rigs->origin), "%s", origin);
	rig->width = width;
	rig->height = height;
	rig->rectified = true;
	for (unsigned i = 0; i < 2; i++) {
		lens_set_intrinsics(&rig->eyes[i], intrinsics[0], intrinsics[1], intrinsics[2],
		                    intrinsics[3]);
		memcpy(rig->eyes[i].R, matrix_identity, sizeof(matrix_identity));
	}
	rectification_set_projection(rig->eyes, intrinsics, baseline_m);
}

static const struct rig *pick(const struct rigs *rigs, unsigned width, unsigned height,
                              struct error *error)
{
	error_set(error, "wrong size: it is for");
	for (unsigned i = 0; i < rigs->count; i++) {
		const struct rig *rig = &rigs->items[i];

		if (!rig->width || (rig->width == width && rig->height == height))
			return rig;
		error_append(error, "%s %ux%u", i ? " or" : "", rig->width, rig->height);
	}
	error_append(error,
	             " images, but each eye has %ux%u; set camera.width and camera.height to "
	             "match, or calibrate at this size",
	             width, height);
	return NULL;
}

static bool all_finite(const double *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!isfinite(values[i]))
			return false;
	return true;
}

static bool focal_plausible(double fx, double fy, unsigned width)
{
	return fx > 0.05 * width && fx < 1e6 && fy > fx / 2.5 && fy < fx * 2.5;
}

static int check_eye(const struct rig *rig, unsigned index, unsigned width, unsigned height,
                     struct error *error)
{
	const struct stereod_eye *eye = &rig->eyes[index];
	const char *side = index ? "right" : "left";
	const double *K = eye->K;
	double off_centre = fmax(fabs(K[2] / width - 0.5), fabs(K[5] / height - 0.5));

	if (!all_finite(K, 9) || !focal_plausible(K[0], K[4], width) || K[3] || K[6] || K[7] ||
	    K[8] != 1)
		return fail(error,
		            "implausible %s camera matrix (fx %g, fy %g); it must read fx 0 cx, 0 "
		            "fy cy, 0 0 1, in pixels",
		            side, K[0], K[4]);
	if (!rig->width && off_centre > UNSIZED_OFF_CENTRE)
		return fail(error,
		            "wrong size, it seems: it states none, and its principal point (%.0f, "
		            "%.0f) is far from the middle of %ux%u; use the size that was "
		            "calibrated, or add image_width and image_height",
		            K[2], K[5], width, height);
	if (off_centre > 0.5)
		return fail(error,
		            "implausible %s principal point (%g, %g), outside the image" AGAIN,
		            side, K[2], K[5]);
	if (!all_finite(eye->D, 8) ||
	    !lens_is_plausible(eye, JUDGED_RADIUS * hypot(width, height) / 2))
		return fail(error,
		            "implausible %s distortion (%g, %g, ...), which no lens has" AGAIN
		            ", with the target in all corners too",
		            side, eye->D[0], eye->D[1]);
	return 0;
}

/* `T` leads from the left camera's frame to the right one's. */
static int check_direction(const double T[3], struct error *error)
{
	if (!all_finite(T, 3) || vector_length(T) < 1e-9)
		return fail(error,
		            "the baseline is zero, as in one camera's file given twice or two "
		            "separate calibrations; calibrate the cameras as a stereo pair");
	if (fabs(T[0]) < hypot(T[1], T[2]))
		return fail(error,
		            "the cameras are not side by side (translation %g, %g, %g); stereod "
		            "matches along rows only",
		            T[0], T[1], T[2]);
	if (T[0] > 0)
		return fail(error,
		            "the cameras are swapped: the second one is on the left; give the left "
		            "camera first, or mend the order with camera.eyes and calibrate again");
	return 0;
}

static int check_pose(const struct rig *rig, struct error *error)
{
	if (!matrix_is_rotation(rig->R))
		return fail(error, "implausible pose: the matrix between the cameras is not a "
		                   "rotation; check its numbers");
	if (rig->R[0] + rig->R[4] + rig->R[8] < 1 + 2 * cos(MAX_TURN_DEGREES * M_PI / 180))
		return fail(error,
		            "implausible pose: the cameras are turned more than %d degrees against "
		            "each other" AGAIN,
		            MAX_TURN_DEGREES);
	return check_direction(rig->T, error);
}

static int check_projections(const struct rig *rig, unsigned width, struct error *error)
{
	const double *left = rig->eyes[0].P, *right = rig->eyes[1].P;

	for (unsigned i = 0; i < 2; i++) {
		const double *P = rig->eyes[i].P;

		if (!matrix_is_rotation(rig->eyes[i].R))
			return fail(error, "implausible rectification matrix: it is not a "
			                   "rotation; check its numbers");
		if (!all_finite(P, 12) || !focal_plausible(P[0], P[5], width) || P[1] || P[4] ||
		    P[8] || P[9] || P[10] != 1)
			return fail(error,
			            "implausible projection matrix (fx %g, fy %g); it must read fx "
			            "0 cx Tx, 0 fy cy 0, 0 0 1 0",
			            P[0], P[5]);
	}
	if (check_direction((const double[]){ right[3] - left[3], right[7] - left[7], 0 }, error))
		return -1;
	if (fabs(left[0] - right[0]) > 0.01 || fabs(left[5] - right[5]) > 0.01 ||
	    fabs(left[6] - right[6]) > 0.01)
		return fail(error,
		            "the two projection matrices differ in focal length or centre row, so "
		            "rows would not line up; use both files of one stereo calibration");
	return 0;
}

static int resolve(const struct rig *rig, unsigned width, unsigned height, double baseline_m,
                   struct stereod_calibration *out, struct error *error)
{
	double *left = out->eyes[0].P, *right = out->eyes[1].P;

	if (check_eye(rig, 0, width, height, error) || check_eye(rig, 1, width, height, error) ||
	    (rig->rectified ? check_projections(rig, width, error) : check_pose(rig, error)))
		return -1;
	memcpy(out->eyes, rig->eyes, sizeof(out->eyes));
	if (!rig->rectified)
		rectification_compute(out->eyes, rig->R, rig->T, width, height);

	out->baseline_m = baseline_m ? baseline_m : (left[3] - right[3]) / right[0];
	if (!baseline_m && !rig->metric &&
	    (out->baseline_m < MIN_BASELINE_M || out->baseline_m > MAX_BASELINE_M))
		return fail(
			error,
			"unknown unit: a baseline of %.6g is implausible in metres; set "
			"depth.baseline_mm to the true distance (%.6g if the unit is millimetres)",
			out->baseline_m, out->baseline_m);
	left[3] = 0;
	right[3] = -right[0] * out->baseline_m;
	return 0;
}

int rigs_resolve(const struct rigs *rigs, unsigned width, unsigned height, double baseline_m,
                 struct stereod_calibration *out, struct error *error)
{
	const struct rig *rig = pick(rigs, width, height, error);

	if (!rig || resolve(rig, width, height, baseline_m, out, error))
		return fail(error, "calibration %s: %s", rigs->origin, error->text);
	return 0;
}
