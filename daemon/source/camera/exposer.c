#include "source/camera/exposer.h"

#include <math.h>
#include <string.h>

#include "base/log.h"
#include "exposure/meter.h"

/* Without exposure.max_us. The rest of the interval is for reading the sensor out. */
#define SHARE_OF_INTERVAL 0.9
#define UVC_EXPOSURE_UNIT_US 100

/* `names` ends with NULL. */
static bool find_any(const struct controls *controls, const char *const *names,
                     struct control *control)
{
	struct error ignored;

	for (; *names; names++)
		if (controls_find(controls, *names, control, &ignored) == 0)
			return true;
	memset(control, 0, sizeof(*control));
	return false;
}

static int64_t value_of(const struct controls *controls, const char *name)
{
	struct control control;
	int64_t value = 0;

	if (find_any(controls, (const char *const[]){ name, NULL }, &control))
		controls_exchange(controls, &control, false, &value);
	return value;
}

static struct setting setting_of(const struct controls *controls, const struct control *control)
{
	struct setting setting = { .step = (int64_t)MAX(control->query.step, 1) };

	if (*control->name) {
		controls_range(controls, control, &setting.min, &setting.max);
		controls_exchange(controls, control, false, &setting.value);
	}
	return setting;
}

/*
 * V4L2 gives its plain exposure control no unit, but a bare sensor counts in lines. A line's time
 * follows from the pixel rate. Failing that, the longest exposure is taken to last one frame.
 */
static double exposure_unit_us(const struct exposer *exposer, const struct controls *controls)
{
	const struct source_info *info = &exposer->device->info;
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

/* The same values go to both eyes. */
static int apply_settings(struct exposer *exposer)
{
	const struct governor *governor = &exposer->governor;
	int result = 0;

	for (unsigned i = 0; i < exposer->device->node_count && result == 0; i++) {
		struct controls controls = device_controls(exposer->device, i);

		result = controls_exchange(&controls, &exposer->exposure, true,
		                           &(int64_t){ governor->exposure.value });
		if (result == 0 && *exposer->gain.name)
			result = controls_exchange(&controls, &exposer->gain, true,
			                           &(int64_t){ governor->gain.value });
	}
	return result;
}

/* Few cameras have these, so a failure is no news. */
static void stop_own_automation(const struct device *device)
{
	struct error ignored;

	device_set_control(device, "auto_exposure", "manual_mode", &ignored);
	device_set_control(device, "gain_automatic", "0", &ignored);
}

void exposer_open(struct exposer *exposer, const struct device *device,
                  const struct exposure_config *config, struct error *warning)
{
	struct controls controls = device_controls(device, 0);
	struct setting *exposure = &exposer->governor.exposure;
	double most, most_us = config->max_us ? config->max_us
	                                      : SHARE_OF_INTERVAL *
	                                                (double)device->info.interval_ns / 1000;

	*exposer = (struct exposer){ .device = device, .governor.target = config->target };
	if (config->mode != EXPOSURE_AUTO)
		return;
	if (!find_any(&controls,
	              (const char *const[]){ "exposure_time_absolute", "exposure_absolute",
	                                     "exposure", NULL },
	              &exposer->exposure)) {
		error_append(warning, "%s%s has no exposure control; set exposure.mode = camera",
		             *warning->text ? ". " : "", device->info.device);
		return;
	}
	find_any(&controls, (const char *const[]){ "analogue_gain", "gain", NULL }, &exposer->gain);
	stop_own_automation(device);
	*exposure = setting_of(&controls, &exposer->exposure);
	exposer->governor.gain = setting_of(&controls, &exposer->gain);
	/* An exposure of 0 cannot be scaled up again. */
	if (exposure->min < 1)
		exposure->min += (exposure->step - exposure->min) / exposure->step * exposure->step;
	most = fmin(most_us / exposure_unit_us(exposer, &controls), (double)exposure->max);
	exposure->max = MAX((int64_t)most, exposure->min);
	exposure->value = MIN(MAX(exposure->value, exposure->min), exposure->max);
	exposer->result = apply_settings(exposer);
	exposer->governor.frames_to_wait = GOVERNOR_LATE_FRAMES;
	exposer->active = true;
}

static void run_set(struct job *job)
{
	struct exposer *exposer = CONTAINER(job, struct exposer, job);

	exposer->result = apply_settings(exposer);
}

static void on_set(struct job *job)
{
	CONTAINER(job, struct exposer, job)->setting = false;
}

void exposer_see(struct exposer *exposer, struct worker *worker, const struct image *planes)
{
	const struct mode *mode = &exposer->device->info.mode;

	if (!exposer->active || exposer->setting)
		return;
	if (exposer->result && !exposer->has_complained) {
		log_line(LOG_WARNING,
		         "the camera refused an exposure or a gain: %s; set exposure.mode = camera",
		         strerror(-exposer->result));
		exposer->has_complained = true;
	}
	exposer->setting = governor_see(&exposer->governor,
	                                meter_brightness(planes, mode->plane_count, mode->bits));
	if (exposer->setting)
		worker_submit(worker, &exposer->job, run_set, on_set);
}
