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

static int write_to_all(struct device *device, const struct control *control, int64_t value)
{
	int result = 0;

	for (unsigned i = 0; i < device->node_count && result == 0 && *control->name; i++)
		result = changes_write(&device->changes[i], control, value);
	return result;
}

void exposer_write(struct exposer *exposer, struct device *device, const struct beat *beat)
{
	const struct governor *governor = &exposer->governor;
	int result;

	beat_wait(beat, 0);
	exposer->written_ns = now_ns();
	result = write_to_all(device, &exposer->exposure, governor->exposure.value);
	/* A gain that acts sooner than the exposure would make one frame flash. */
	beat_wait(beat, exposer->model.exposure_delay - exposer->model.gain_delay);
	if (result == 0)
		result = write_to_all(device, &exposer->gain, governor->gain.value);
	if (result && result != -ENODEV && !exposer->has_complained) {
		log_line(LOG_WARNING,
		         "the camera refused an exposure or a gain: %s; set exposure.mode = camera",
		         strerror(-result));
		exposer->has_complained = true;
	}
}

static void yield_to_others(struct exposer *exposer, const struct exposure_config *config,
                            const struct control_list *others)
{
	for (unsigned i = 0; config->mode == EXPOSURE_DEFAULT && i < others->count; i++)
		if (control_is_named(&exposer->exposure, others->items[i].name) ||
		    control_is_named(&exposer->gain, others->items[i].name))
			exposer->active = false;
}

static void take_model(struct exposer *exposer, const struct port *port)
{
	uint32_t id = exposer->gain.query.id;

	exposer->model = *port->model;
	/* A Jetson's own control is a factor, not the code that the law is about. */
	if (id != V4L2_CID_ANALOGUE_GAIN && id != V4L2_CID_GAIN)
		exposer->model.law = GAIN_UNKNOWN;
	exposer->governor.model = &exposer->model;
	if (port->board->quirks & BOARD_IGNORES_MAXIMA) {
		struct setting *exposure = &exposer->governor.exposure,
			       *gain = &exposer->governor.gain;

		exposure->max -= exposure->max > exposure->min;
		gain->max -= gain->max > gain->min;
	}
}

static void limit_exposure(struct exposer *exposer, const struct device *device, unsigned max_us)
{
	struct setting *exposure = &exposer->governor.exposure;
	double unit_us = exposure_unit_us(exposer, device);
	double frame = (double)device_interval_ns(device) / 1000 / unit_us;
	double most = max_us ? max_us / unit_us : SHARE_OF_INTERVAL * frame;

	/* Not every sensor's driver keeps the exposure within a frame. */
	if (device->port_count && !device->info.interval_is_guess)
		most = fmin(most, frame - exposer->model.margin_lines);
	/* An exposure of 0 cannot be scaled up again. */
	if (exposure->min < 1)
		exposure->min += (exposure->step - exposure->min) / exposure->step * exposure->step;
	exposure->max = MAX((int64_t)fmin(most, (double)exposure->max), exposure->min);
	exposure->value = MIN(MAX(exposure->value, exposure->min), exposure->max);
}

/* A sensor that gives YUV has an image processor, and with it an automatic exposure. */
static bool lacks_automation(const struct device *device)
{
	enum color color = device->info.mode.format->color;

	return device->port_count && (color == COLOR_NONE || color == COLOR_MOSAIC);
}

int exposer_start(struct exposer *exposer, struct device *device,
                  const struct exposure_config *config, const struct control_list *others,
                  struct error *error)
{
	const struct controls *controls = &device->changes[0].controls;

	*exposer = (struct exposer){ .governor.target = config->target,
		                     .has_complained = exposer->has_complained };
	if (config->mode != EXPOSURE_AUTO &&
	    !(config->mode == EXPOSURE_DEFAULT && lacks_automation(device)))
		return 0;
	exposer->active =
		find_either(controls, "exposure_time_absolute", "exposure", &exposer->exposure);
	if (!exposer->active && config->mode == EXPOSURE_AUTO)
		return fail(error, "%s has no exposure control; set exposure.mode = camera",
		            device->info.device);
	find_either(controls, "analogue_gain", "gain", &exposer->gain);
	yield_to_others(exposer, config, others);
	if (!exposer->active)
		return 0;
	/* Few cameras have these, so a failure is no news. */
	device_set_control(device, "auto_exposure", "manual_mode", error);
	device_set_control(device, "gain_automatic", "0", error);
	exposer->governor.exposure = setting_of(controls, &exposer->exposure);
	exposer->governor.gain = setting_of(controls, &exposer->gain);
	if (device->port_count)
		take_model(exposer, &device->ports[0]);
	limit_exposure(exposer, device, config->max_us);
	exposer_write(exposer, device, &(struct beat){ 0 });
	exposer->governor.frames_to_wait = governor_late_frames(&exposer->governor);
	return 0;
}
