#include "plan.h"

#include <stdlib.h>
#include <string.h>

#include "calib/load.h"
#include "calibration.h"
#include "source/images/images.h"
#include "source/mcap/replay.h"

static struct feed *(*const feed_openers[])(const struct camera_config *, struct error *) = {
	[SOURCE_SIM] = sim_open,     [SOURCE_FILE] = raw_file_open, [SOURCE_IMAGES] = images_open,
	[SOURCE_MCAP] = replay_open, [SOURCE_CSI] = NULL,
};

static int load(struct plan *plan, const struct config_origin *origin, struct error *error)
{
	const struct config *config = &plan->config;

	if (config_load(&plan->config, origin, error))
		return -1;
	if (feed_openers[config->camera.source.kind]) {
		plan->feed = feed_openers[config->camera.source.kind](&config->camera, error);
		if (!plan->feed)
			return -1;
	}
	if (config->depth.calibration.count)
		calib_load(&config->depth, &plan->rigs, &plan->rigs_error);
	else if (config->depth.baseline_mm && !config->depth.focal_px &&
	         !(plan->feed &&
	           (plan->feed->info.rigs.count || *plan->feed->info.rigs_error.text)))
		return fail(error, "depth.baseline_mm needs depth.focal_px or depth.calibration; "
		                   "set one of them");
	return 0;
}

struct plan *plan_load(const struct config_origin *origin, struct error *error)
{
	struct plan *plan = xcalloc(1, sizeof(*plan));

	if (load(plan, origin, error) == 0)
		return plan;
	plan_free(plan);
	return NULL;
}

struct plan *plan_idle(const struct error *failure)
{
	struct plan *plan = xcalloc(1, sizeof(*plan));

	config_load(&plan->config, &(struct config_origin){ 0 }, &plan->failure);
	error_set(&plan->failure, "%s; then reload the service", failure->text);
	return plan;
}

void plan_free(struct plan *plan)
{
	if (plan && plan->feed)
		plan->feed->free(plan->feed);
	free(plan);
}

static bool has_size(const struct rigs *rigs, unsigned width, unsigned height)
{
	for (unsigned i = 0; i < rigs->count; i++)
		if (rigs->items[i].width == width && rigs->items[i].height == height)
			return true;
	return false;
}

static bool frame_is_one_eye_wide(const struct camera_config *camera)
{
	return camera->right_source.count ||
	       (camera->format && packing_is_interleaved(camera->format->packing));
}

/*
 * The size that a camera's eyes will have. Its profile is not known yet, so where the config leaves
 * room, this is whichever reading the calibration fits. It is 0 if the config has no size.
 */
static void expect_mode(const struct plan *plan, struct mode *mode)
{
	const struct camera_config *camera = &plan->config.camera;
	unsigned width = camera->width, height = camera->height;
	bool whole = frame_is_one_eye_wide(camera);
	bool open = !whole && camera->layout == LAYOUT_AUTO;

	if (camera->layout == LAYOUT_SIDE_BY_SIDE ||
	    (open && width && !has_size(&plan->rigs, width, height) &&
	     mode_is_double_width(width, height))) {
		width /= 2;
	} else if (camera->layout == LAYOUT_TOP_BOTTOM) {
		height /= 2;
	} else if (has_size(&plan->rigs, width, height - 1)) {
		height--; /* a last row that is not image */
	}
	*mode = (struct mode){ .plane_count = camera->layout == LAYOUT_MONO && !whole ? 1 : 2,
		               .plane_width = width,
		               .plane_height = height };
}

int plan_check_calibration(const struct plan *plan, struct resolved_rig *out, struct error *error)
{
	const struct depth_config *depth = &plan->config.depth;
	struct source_info expected = { 0 };
	struct calibration calibration;

	if (!plan->feed)
		expect_mode(plan, &expected.mode);
	calibration_choose(&calibration, plan, plan->feed ? &plan->feed->info : &expected);
	*out = calibration.rig;
	*error = calibration.why_none;
	if (calibration.origin)
		return 1;
	return depth->calibration.count || depth->focal_px ? -1 : 0;
}

bool plan_raw_shape(const struct plan *plan, struct mode *mode)
{
	const struct camera_config *camera = &plan->config.camera;
	bool whole = frame_is_one_eye_wide(camera) || camera->layout == LAYOUT_INTERLEAVED;

	if (plan->feed)
		*mode = plan->feed->info.mode;
	else
		*mode = (struct mode){ .width = camera->width,
			               .height = camera->height,
			               .plane_count = whole ? 2 : 1,
			               .plane_width = camera->width,
			               .plane_height = camera->height };
	return plan->feed || camera->width;
}
