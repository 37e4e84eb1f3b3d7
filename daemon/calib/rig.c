#include "calib/rig.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "calib/lens.h"
#include "calib/rectification.h"

#define MIN_BASELINE_M 0.002
#define MAX_BASELINE_M 2.0
/* Beyond these, a baseline is more likely in chessboard squares than in metres. */
#define MIN_USUAL_BASELINE_M 0.015
#define MAX_USUAL_BASELINE_M 0.6
#define MAX_TURN_DEGREES 40
/* How far from the middle the principal point may be if the size is a guess, as a share of it. */
#define UNSIZED_OFF_CENTRE 0.1
/*
 * A lens model must reach this share of the way to the corners, and should reach the second. An
 * angle serves as well, since a fisheye's image circle may end far short of them.
 */
#define LEAST_REACH 0.5
#define USUAL_REACH 0.7
#define AMPLE_REACH_DEGREES 60

/* By how much two sizes may differ in shape and still be one picture, scaled. */
#define SAME_SHAPE 0.01

void rigs_set_ideal(struct rigs *rigs, const char *origin, unsigned width, unsigned height,
                    const double intrinsics[4], double baseline_m)
{
	struct rig *rig = &rigs->items[0];

	memset(rigs, 0, sizeof(*rigs));
	rigs->count = 1;
	snprintf(rigs->origin, sizeof(rigs->origin), "%s", origin);
	rig->width = width;
	rig->height = height;
	rig->rectified = rig->metric = true;
	for (unsigned i = 0; i < 2; i++) {
		lens_set_intrinsics(&rig->eyes[i], intrinsics[0], intrinsics[1], intrinsics[2],
		                    intrinsics[3]);
		memcpy(rig->eyes[i].R, matrix_identity, sizeof(matrix_identity));
	}
	rectification_set_projection(rig->eyes, intrinsics, baseline_m);
}

int rigs_refer_to_import(const struct rigs *rigs, const char *kind, struct error *error)
{
	return fail(error, "%s %s; convert it with: %s --out DIR", rigs->origin, kind,
	            rigs->import_command.text);
}

static const struct rig *pick(const struct rigs *rigs, unsigned width, unsigned height,
                              struct error *error)
{
	const struct rig *first = rigs->items;

	error_set(error, "wrong size: it is for");
	for (unsigned i = 0; i < rigs->count; i++) {
		const struct rig *rig = &rigs->items[i];

		if (!width || !rig->width || (rig->width == width && rig->height == height))
			return rig;
		error_append(error, "%s %ux%u", i ? " or" : "", rig->width, rig->height);
	}
	error_append(error, " images, but each eye has %ux%u", width, height);
	if (!*rigs->import_command.text)
		error_append(error, RIG_AGAIN);
	else if (rigs->count == 1 &&
	         fabs((double)first->width * height / first->height / width - 1) < SAME_SHAPE)
		error_append(error, "; scale it with: %s --size %ux%u --out DIR",
		             rigs->import_command.text, width, height);
	else
		error_append(error, "; set camera.width and camera.height so that each eye has the "
		                    "calibrated size");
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

static struct error *next_warning(struct resolved_rig *out)
{
	error_append(&out->warning, "%s", *out->warning.text ? ". Also, " : "");
	return &out->warning;
}

static int check_eye(const struct rig *rig, unsigned index, unsigned width, unsigned height,
                     struct resolved_rig *out, struct error *error)
{
	const struct stereod_eye *eye = &rig->eyes[index];
	const char *side = index ? "right" : "left";
	const double *K = eye->K;
	double off_centre = fmax(fabs(K[2] / width - 0.5), fabs(K[5] / height - 0.5));
	struct lens_reach reach = lens_reach_of(eye);
	double share = reach.angle > AMPLE_REACH_DEGREES * M_PI / 180
	                       ? 1
	                       : 2 * reach.radius_px / hypot(width, height);

	if (!all_finite(K, 9) || !focal_plausible(K[0], K[4], width) || K[3] || K[6] || K[7] ||
	    K[8] != 1)
		return fail(error,
		            "implausible %s camera matrix (fx %g, fy %g); make it read fx 0 cx, 0 "
		            "fy cy, 0 0 1, in pixels",
		            side, K[0], K[4]);
	if (!rig->width && off_centre > UNSIZED_OFF_CENTRE)
		return fail(error,
		            "wrong size, it seems: it states none, and its principal point (%.0f, "
		            "%.0f) is far from the middle of %ux%u; state the size that was "
		            "calibrated in the file, as image_width and image_height",
		            K[2], K[5], width, height);
	if (off_centre > 0.5)
		return fail(error,
		            "implausible %s principal point (%g, %g), outside the image" RIG_AGAIN,
		            side, K[2], K[5]);
	if (!all_finite(eye->D, 8) || share < LEAST_REACH)
		return fail(error,
		            "implausible %s distortion (%g, %g, ...), which no lens has" RIG_AGAIN,
		            side, eye->D[0], eye->D[1]);
	if (share < USUAL_REACH)
		error_append(next_warning(out),
		             "the %s lens model holds only to %.0f px from the middle, and the "
		             "rest is not used" RIG_AGAIN ", with the board in the corners too",
		             side, reach.radius_px);
	return 0;
}

/* From the first camera's frame to the second one's, in any unit. */
static void find_translation(const struct rig *rig, double T[3])
{
	const double *first = rig->eyes[0].P, *second = rig->eyes[1].P;

	memcpy(T,
	       rig->rectified ? (const double[]){ second[3] - first[3], second[7] - first[7], 0 }
	                      : rig->pose.T,
	       3 * sizeof(*T));
}

/* With a baseline from the user, the order of the eyes alone says which camera is the left one. */
static int mend_tx(struct rig *rig, const struct rig_request *request, struct error *error)
{
	double *first = rig->eyes[0].P, *second = rig->eyes[1].P, T[3];

	find_translation(rig, T);
	if (!rig->tx_unreliable || T[0] < 0 || fabs(T[1]) > T[0])
		return 0;
	if (request->baseline_m) {
		first[3] = 0;
		second[3] = (request->swapped ? 1 : -1) * second[0] * request->baseline_m;
	} else if (T[0] == 0) {
		return fail(error,
		            "its camera_info has no baseline in Tx; set depth.baseline_mm to "
		            "the distance between the lenses");
	} else if (request->eyes_remedy) {
		return fail(
			error,
			"its camera_info has Tx with the wrong sign; set depth.baseline_mm = "
			"%.6g (or, if the left topic truly shows the right eye, camera.eyes = %s)",
			1000 * T[0] / second[0], request->eyes_remedy);
	}
	return 0;
}

/* Makes the left camera the first. */
static int put_in_order(struct rig *rig, const char *eyes_remedy, struct error *error)
{
	struct stereod_eye first = rig->eyes[0];
	double T[3];

	find_translation(rig, T);
	if (!all_finite(T, 3) || vector_length(T) < 1e-9)
		return fail(error,
		            "the baseline is zero, as in one camera's file given twice or two "
		            "separate calibrations" RIG_AGAIN);
	if (fabs(T[0]) < hypot(T[1], T[2]))
		return fail(error,
		            "%s (translation %g, %g, %g), and stereod matches along rows only; "
		            "mount the cameras side by side and calibrate again",
		            fabs(T[1]) > fabs(T[2]) ? "it is a vertical rig, not side by side"
		                                    : "the cameras are not side by side",
		            T[0], T[1], T[2]);
	if (T[0] < 0)
		return 0;
	if (eyes_remedy)
		return fail(error,
		            "the cameras are swapped: the second one is on the left; set "
		            "camera.eyes = %s",
		            eyes_remedy);
	rig->eyes[0] = rig->eyes[1];
	rig->eyes[1] = first;
	rig->pose = pose_inverse(rig->pose);
	return 0;
}

static int check_pose(const struct rig *rig, struct error *error)
{
	if (!matrix_is_rotation(rig->pose.R))
		return fail(error, "implausible pose: the matrix between the cameras is not a "
		                   "rotation; check its numbers");
	if (rig->pose.R[0] + rig->pose.R[4] + rig->pose.R[8] <
	    1 + 2 * cos(MAX_TURN_DEGREES * M_PI / 180))
		return fail(error,
		            "implausible pose: the cameras are turned more than %d degrees against "
		            "each other" RIG_AGAIN,
		            MAX_TURN_DEGREES);
	return 0;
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
			            "implausible projection matrix (fx %g, fy %g); make it read fx "
			            "0 cx Tx, 0 fy cy 0, 0 0 1 0",
			            P[0], P[5]);
	}
	if (fabs(left[0] - right[0]) > 0.01 || fabs(left[5] - right[5]) > 0.01 ||
	    fabs(left[6] - right[6]) > 0.01)
		return fail(error,
		            "the two projection matrices differ in focal length or centre row, so "
		            "rows would not line up; use both files of one stereo calibration");
	return 0;
}

static int set_baseline(const struct rig *rig, double given_m, struct resolved_rig *out,
                        struct error *error)
{
	double *left = out->calibration.eyes[0].P, *right = out->calibration.eyes[1].P;
	double baseline_m = given_m ? given_m : (left[3] - right[3]) / right[0];
	bool sure = given_m || rig->metric;

	if (!sure && (baseline_m < MIN_BASELINE_M || baseline_m > MAX_BASELINE_M)) {
		error_set(error,
		          "unknown unit: a baseline of %.6g is implausible in metres; set "
		          "depth.baseline_mm to the true distance",
		          baseline_m);
		if (baseline_m > 1000 * MIN_USUAL_BASELINE_M)
			error_append(error, " (%.6g if the unit is millimetres)", baseline_m);
		return -1;
	}
	if (!sure && (baseline_m < MIN_USUAL_BASELINE_M || baseline_m > MAX_USUAL_BASELINE_M))
		error_append(next_warning(out),
		             "a baseline of %.3g m is unlikely, and every depth is wrong if the "
		             "unit is another; set depth.baseline_mm to the true distance",
		             baseline_m);
	out->calibration.baseline_m = baseline_m;
	left[3] = 0;
	right[3] = -right[0] * baseline_m;
	return 0;
}

static unsigned side_around(double centre)
{
	return (unsigned)fmax(1, fmin(2 * centre, 1e5));
}

static int resolve(struct rig rig, const struct rig_request *request, struct resolved_rig *out,
                   struct error *error)
{
	unsigned width = request->width ? request->width : rig.width,
		 height = request->width ? request->height : rig.height;

	if (!rig.width)
		error_append(next_warning(out),
		             "it states no image size, and gives wrong depth at any but its own; "
		             "state that in the file, as image_width and image_height");
	/* All else can be judged at about the right size. */
	if (!width) {
		width = rig.width = side_around(rig.eyes[0].K[2]);
		height = rig.height = side_around(rig.eyes[0].K[5]);
		out->guessed_view = !rig.rectified;
	}
	if (check_eye(&rig, 0, width, height, out, error) ||
	    check_eye(&rig, 1, width, height, out, error) ||
	    (rig.rectified ? check_projections(&rig, width, error) : check_pose(&rig, error)) ||
	    mend_tx(&rig, request, error) || put_in_order(&rig, request->eyes_remedy, error))
		return -1;
	out->inferred = rig.inferred;
	memcpy(out->calibration.eyes, rig.eyes, sizeof(rig.eyes));
	if (!rig.rectified)
		rectification_compute(out->calibration.eyes, rig.pose.R, rig.pose.T, width, height);
	return set_baseline(&rig, request->baseline_m, out, error);
}

int rigs_resolve(const struct rigs *rigs, const struct rig_request *request,
                 struct resolved_rig *out, struct error *error)
{
	const struct rig *rig = pick(rigs, request->width, request->height, error);

	*out = (struct resolved_rig){ .warning = rigs->warning };
	if (!rig || resolve(*rig, request, out, error))
		return fail(error, "calibration %s: %s", rigs->origin, error->text);
	return 0;
}
