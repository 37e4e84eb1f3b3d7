#include "calibration.h"

#include <math.h>
#include <string.h>

#include "base/log.h"

#define SAME_PX 0.01

/* A known camera has its eyes in order already, so it is only to be told so. */
static const char *eyes_remedy(const struct plan *plan, const struct source_info *info)
{
	if (plan->config.camera.eyes != EYES_AUTO)
		return NULL;
	return info->profile && !info->mode.swapped ? "normal" : "swapped";
}

/* For pictures that are rotated by 180 degrees: x and y change sign, and the eyes their places. */
static void rotate(struct stereod_calibration *calibration, const struct mode *mode)
{
	const struct stereod_calibration upright = *calibration;
	double right = mode->plane_width - 1.0, bottom = mode->plane_height - 1.0;

	for (unsigned i = 0; i < 2; i++) {
		struct stereod_eye *eye = &calibration->eyes[i];

		*eye = upright.eyes[!i];
		eye->K[2] = right - eye->K[2];
		eye->K[5] = bottom - eye->K[5];
		eye->P[2] = right - eye->P[2];
		eye->P[6] = bottom - eye->P[6];
		eye->P[3] = upright.eyes[i].P[3];
		for (size_t axis = 0; axis < 2; axis++) {
			eye->R[6 + axis] = 0 - eye->R[6 + axis];
			eye->R[3 * axis + 2] = 0 - eye->R[3 * axis + 2];
			/* The tangential terms, which a fisheye's model does not have. */
			if (eye->model != STEREOD_MODEL_EQUIDISTANT)
				eye->D[2 + axis] = 0 - eye->D[2 + axis];
		}
	}
}

/* A source's own rig describes its frames as they come, and any other those of the camera. */
static int resolve(const struct rigs *rigs, const struct plan *plan, const struct source_info *info,
                   struct resolved_rig *out, struct error *error)
{
	const struct mode *mode = &info->mode;
	struct rig_request request = { mode->plane_width, mode->plane_height,
		                       plan->config.depth.baseline_mm / 1000,
		                       eyes_remedy(plan, info), mode->swapped };

	if (rigs_resolve(rigs, &request, out, error))
		return -1;
	if (mode->rotated || (mode->was_rotated && rigs != &info->rigs))
		rotate(&out->calibration, mode);
	return 0;
}

static bool alike(const double *one, const double *other, size_t count, double tolerance)
{
	while (count && fabs(one[count - 1] - other[count - 1]) <= tolerance)
		count--;
	return !count;
}

static bool moves_pixels(const struct stereod_eye *eye)
{
	const double K[9] = { eye->P[0], 0, eye->P[2], 0, eye->P[5], eye->P[6], 0, 0, 1 };

	return !alike(eye->K, K, 9, SAME_PX) || !alike(eye->D, (const double[8]){ 0 }, 8, 0) ||
	       !alike(eye->R, matrix_identity, 9, SAME_PX / K[0]) ||
	       eye->model == STEREOD_MODEL_EQUIDISTANT;
}

/* Whether `own` is what a recording holds of `given`: the same eye, or the one of its `rect`. */
static bool stems_from(const struct stereod_eye *own, const struct stereod_eye *given)
{
	return alike(own->P, given->P, 12, SAME_PX) &&
	       (!moves_pixels(own) ||
	        (alike(own->K, given->K, 9, 0) && alike(own->D, given->D, 8, 0)));
}

/*
 * A recording is replayed with its camera's config. That file must not rectify the pictures a
 * second time, nor undo a recorded correction of the rows. Another file may have been made from
 * rectified pictures, as is usual with a RealSense's, and so is only warned of.
 */
static void reconcile(struct calibration *calibration, const struct plan *plan,
                      const struct source_info *info)
{
	const struct stereod_eye *given = calibration->rig.calibration.eyes;
	struct error *warning = &calibration->rig.warning, ignored;
	struct resolved_rig own;

	if (info->rigs.count && resolve(&info->rigs, plan, info, &own, &ignored) == 0 &&
	    stems_from(&own.calibration.eyes[0], &given[0]) &&
	    stems_from(&own.calibration.eyes[1], &given[1])) {
		calibration->rig = own;
		calibration->origin = info->rigs.origin;
	} else if (info->rectified && (moves_pixels(&given[0]) || moves_pixels(&given[1]))) {
		error_append(warning,
		             "%sthe pictures are rectified already, so every depth is wrong unless "
		             "it was made from such pictures; if not, remove depth.calibration",
		             *warning->text ? ". Also, " : "");
	}
}

bool calibration_choose(struct calibration *calibration, const struct plan *plan,
                        const struct source_info *info)
{
	static const char typed[] = "from depth.focal_px";
	const struct depth_config *depth = &plan->config.depth;
	bool from_file = depth->calibration.count;
	const struct rigs *given = from_file ? &plan->rigs : &info->rigs, *rigs = given;
	const struct error *why_not_given = from_file ? &plan->rigs_error : &info->rigs_error;
	struct error *error = &calibration->why_none;
	struct rigs ideal;

	*calibration = (struct calibration){ 0 };
	if (depth->focal_px) {
		/* Until there is a camera, any size will do. */
		unsigned width = MAX(info->mode.plane_width, 1);
		unsigned height = MAX(info->mode.plane_height, 1);

		rigs_set_ideal(&ideal, typed, width, height,
		               (const double[]){ depth->focal_px, depth->focal_px,
		                                 (width - 1) / 2.0, (height - 1) / 2.0 },
		               depth->baseline_mm / 1000);
		rigs = &ideal;
	}
	if (!rigs->count && *why_not_given->text)
		*error = *why_not_given;
	else if (info->mode.plane_count < 2)
		error_set(error, "the camera gives one eye, and a calibration is for two; set "
		                 "camera.layout or camera.right_source");
	else if (!rigs->count)
		error_set(error, "there is no calibration; make one with stereod-calibrate run, "
		                 "and set depth.calibration");
	else if (resolve(rigs, plan, info, &calibration->rig, error) == 0)
		calibration->origin = depth->focal_px ? typed : given->origin;
	if (!calibration->origin)
		return false;
	*error->text = '\0';
	if (from_file)
		reconcile(calibration, plan, info);
	return true;
}

void calibration_update(struct calibration *in_use, const struct plan *plan,
                        const struct source_info *info)
{
	const struct depth_config *depth = &plan->config.depth;
	struct calibration next = { .why_none = plan->rigs_error };
	const char *warning = next.rig.warning.text, *why_none = next.why_none.text;

	if (info && calibration_choose(&next, plan, info) && *warning &&
	    strcmp(warning, in_use->rig.warning.text) != 0)
		log_line(LOG_WARNING, "warning about calibration %s: %s", next.origin, warning);
	if (*why_none && (depth->calibration.count || depth->focal_px) &&
	    strcmp(why_none, in_use->why_none.text) != 0)
		log_line(LOG_WARNING, "rect and depth are off: %s", why_none);
	*in_use = next;
}
