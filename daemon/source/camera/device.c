#include "source/camera/device.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "source/camera/d4xx.h"
#include "source/camera/discover.h"
#include "source/camera/label.h"

#define ASSUMED_FPS 30
#define RATE_TOLERANCE 0.01

int device_set_control(struct device *device, const char *name, const char *text,
                       struct error *error)
{
	for (unsigned i = 0; i < device->node_count; i++) {
		struct changes *changes = &device->changes[i];
		struct control control;
		int64_t value;
		int result = controls_find(&changes->controls, name, &control, error);

		if (result ||
		    (result = controls_parse(&changes->controls, &control, text, &value, error)))
			return result;
		result = changes_write(changes, &control, value);
		if (result)
			return control_refused(&control, result, error);
	}
	return 0;
}

static int open_nodes(struct device *device, const struct camera_config *config,
                      struct error *error)
{
	const char *paths[2] = { config->source.paths.item[0], config->right_source.item[0] };
	int result = 0;

	if (config->source.kind == SOURCE_AUTO) {
		result = discover_camera(config, device->info.device, sizeof(device->info.device),
		                         error);
		paths[0] = device->info.device;
	} else {
		snprintf(device->info.device, sizeof(device->info.device), "%.500s%s%.500s",
		         paths[0], *paths[1] ? "," : "", paths[1]);
	}
	for (unsigned i = 0; i < 2 && *paths[i] && result == 0; i++) {
		result = node_open(&device->nodes[i], paths[i], NODE_VIDEO, error);
		device->node_count += result == 0;
	}
	return result;
}

static int negotiate(struct device *device, const struct camera_config *config,
                     const struct offer *offer, struct error *error)
{
	struct mode *mode = &device->info.mode;
	int64_t *interval_ns = &device->info.interval_ns;

	for (unsigned i = 0; i < device->node_count; i++) {
		struct node *node = &device->nodes[i];
		struct mode set = { .format = offer->format,
			            .width = i               ? mode->width
			                     : config->width ? config->width
			                                     : offer->width,
			            .height = i                ? mode->height
			                      : config->height ? config->height
			                                       : offer->height,
			            .stride = config->stride };
		int result = node_set_format(node, &set, error);

		/* Setting the format resets the rate, so the rate comes second. */
		if (result || (result = node_set_rate(node, config->fps, interval_ns, error)))
			return result;
		if (i && set.stride != mode->stride)
			return fail(error,
			            "the two nodes have strides of %u and %u bytes; use two "
			            "cameras of one kind",
			            mode->stride, set.stride);
		*mode = set;
	}
	if (config->fps && !*interval_ns)
		error_set(&device->warning,
		          "%s has no frame rate to set; try its controls instead of camera.fps",
		          device->info.device);
	else if (config->fps &&
	         fabs(config->fps * (double)*interval_ns / NS_PER_S - 1) > RATE_TOLERANCE)
		error_set(&device->warning, "%s runs at %.4g fps, its nearest to camera.fps = %g",
		          device->info.device, (double)NS_PER_S / (double)*interval_ns,
		          config->fps);
	if (!*interval_ns)
		*interval_ns = (int64_t)(NS_PER_S / (config->fps ? config->fps : ASSUMED_FPS));
	return 0;
}

static int configure(struct device *device, const struct camera_config *config, struct error *error)
{
	struct source_info *info = &device->info;
	const struct offer *offer;
	struct survey survey;
	bool d4xx;
	int result;

	survey_node(&survey, &device->nodes[0]);
	if (!label_matches(&device->nodes[0], &survey, config))
		return fail(error,
		            "%s has serial \"%s\", not \"%s\"; correct camera.serial, or use "
		            "camera.source = auto",
		            device->nodes[0].path, survey.serial, config->serial.item[0]);
	offer = survey_choose(&survey, config, false);
	if (!offer)
		return survey_explain(&survey, device->nodes[0].path, config, error);
	result = negotiate(device, config, offer, error);
	if (result)
		return result;
	profile_apply(survey.profile, &info->mode);
	if (config_resolve_mode(config, &info->mode, error))
		return -1;
	info->profile = survey.profile ? survey.profile->name : NULL;
	memcpy(info->serial, survey.serial, sizeof(info->serial));
	d4xx = profile_has_d4xx_unit(survey.profile, offer->format);
	if (d4xx)
		d4xx_read_calibration(device->nodes[0].fd, &info->mode, &info->rigs,
		                      &info->rigs_error);
	if (device_left_node(device))
		survey_node(&survey, &device->nodes[1]);
	metadata_open(&device->metadata, survey.metadata_path, d4xx);
	for (unsigned i = 0; i < device->node_count; i++)
		changes_begin(&device->changes[i], (struct controls){ device->nodes[i].fd, d4xx });
	return 0;
}

static void close_nodes(struct device *device)
{
	while (device->node_count)
		node_close(&device->nodes[--device->node_count]);
	metadata_close(&device->metadata);
}

int device_open(struct device *device, const struct camera_config *config, struct error *error)
{
	int result;

	*device = (struct device){ .changes = { device->changes[0], device->changes[1] } };
	result = open_nodes(device, config, error);
	if (result == 0)
		result = configure(device, config, error);
	/* It may be another program's, so its controls are left alone. */
	if (result)
		close_nodes(device);
	return result == -ENOENT ? -ENODEV : result;
}

int device_start(struct device *device, struct error *error)
{
	int result = 0;

	for (unsigned i = 0; i < device->node_count && result == 0; i++)
		result = node_start(&device->nodes[i], device_least_size(device), error);
	if (result)
		device_close(device);
	return result;
}

void device_close(struct device *device)
{
	for (unsigned i = 0; i < device->node_count; i++) {
		/* Some controls refuse to change during the stream. */
		node_ioctl(&device->nodes[i], VIDIOC_STREAMOFF, &device->nodes[i].type);
		changes_outdate(&device->changes[i]);
		changes_undo_outdated(&device->changes[i]);
	}
	close_nodes(device);
}

void device_finish(struct device *device)
{
	device_close(device);
	for (unsigned i = 0; i < COUNT(device->changes); i++)
		changes_forget(&device->changes[i]);
}
