#include "source/camera/exposer.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "base/log.h"

/* Without exposure.max_us. The rest of the interval is for reading the sensor out. */
#define SHARE_OF_INTERVAL 0.9
#define UVC_EXPOSURE_UNIT_US 100

static bool find_either(const struct controls *controls, const char *first, const char *second,
                        struct control *control)
{
	struct error ignored;

	return controls_find(controls, first, control, &ignored) == 0 ||
	       controls_find(controls, second, control, &ignored) == 0;
}

static int64_t value_of(const struct controls *controls, const char *name)
{
	struct control control;
	struct error ignored;
	int64_t value = 0;

	if (controls_find(controls, name, &control, &ignored) == 0)
		controls_read(controls, &control, &value);
	return value;
}

static struct setting setting_of(const struct controls *controls, const struct control *control)
{
	struct setting setting = { .min = control->query.minimum,
		                   .max = control->query.maximum,
		                   .step = (int64_t)MAX(control->query.step, 1) };

	if (*control->name)
		controls_read(controls, control, &setting.value);
	return setting;
}

/*
 * V4L2 gives its plain exposure control no unit, but a bare sensor counts in lines. A line's time
 * follows from the pixel rate. Failing that, the longest exposure is taken to last one frame.
 */
static double exposure_unit_us(const struct exposer *exposer, const struct device *device)
{
	const struct controls *controls = &device->changes[0].controls;
	const struct source_info *info = &device->info;
	int64_t pixel_rate;

	if (exposer->exposure.query.id == V4L2_CID_EXPOSURE_ABSOLUTE)
		return UVC_EXPOSURE_UNIT_US;
	if (exposer->exposure.query.id != V4L2_CID_EXPOSURE)
		return 1;
	pixel_rate = value_of(controls, "pixel_rate");
	if (pixel_rate > 0)
		return 1e6 *
		       (double)(info->mode.width +
		                MAX(value_of(controls, "horizontal_blanking"), 0)) /
		       (double)pixel_rate;
	return (double)info->interval_ns / 1000 / (double)MAX(exposer->governor.exposure.max, 1);
}

void exposer_write(struct exposer *exposer, struct device *device)
{
	const struct governor *governor = &exposer->governor;
	int result = 0;

	for (unsigned i = 0; i < device->node_count && result == 0; i++) {
		struct changes *changes = &device->changes[i];

		result = changes_write(changes, &exposer->exposure, governor->exposure.value);
		if (result == 0 && *exposer->gain.name)
			result = changes_write(changes, &exposer->gain, governor->gain.value);
	}
	if (result && result != -ENODEV && !exposer->has_complained) {
		log_line(LOG_WARNING,
		         "the camera refused an exposure or a gain: %s; set exposure.mode = camera",
		         strerror(-result));
		exposer->has_complained = true;
	}
}

int exposer_start(struct exposer *exposer, struct device *device,
                  const struct exposure_config *config, struct error *error)
{
	const struct controls *controls = &device->changes[0].controls;
	struct setting *exposure = &exposer->governor.exposure;
	double most, most_us = config->max_us ? config->max_us
	                                      : SHARE_OF_INTERVAL *
	                                                (double)device->info.interval_ns / 1000;

	*exposer = (struct exposer){ .governor.target = config->target,
		                     .has_complained = exposer->has_complained };
	if (config->mode != EXPOSURE_AUTO)
		return 0;
	if (!find_either(controls, "exposure_time_absolute", "exposure", &exposer->exposure))
		return fail(error, "%s has no exposure control; set exposure.mode = camera",
		            device->info.device);
	find_either(controls, "analogue_gain", "gain", &exposer->gain);
	/* Few cameras have these, so a failure is no news. */
	device_set_control(device, "auto_exposure", "manual_mode", error);
	device_set_control(device, "gain_automatic", "0", error);
	*exposure = setting_of(controls, &exposer->exposure);
	exposer->governor.gain = setting_of(controls, &exposer->gain);
	/* An exposure of 0 cannot be scaled up again. */
	if (exposure->min < 1)
		exposure->min += (exposure->step - exposure->min) / exposure->step * exposure->step;
	most = fmin(most_us / exposure_unit_us(exposer, device), (double)exposure->max);
	exposure->max = MAX((int64_t)most, exposure->min);
	exposure->value = MIN(MAX(exposure->value, exposure->min), exposure->max);
	exposer_write(exposer, device);
	exposer->governor.frames_to_wait = GOVERNOR_LATE_FRAMES;
	exposer->active = true;
	return 0;
}
