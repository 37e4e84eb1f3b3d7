#include "source/camera/device.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "source/camera/bare.h"
#include "source/camera/d4xx.h"
#include "source/camera/discover.h"
#include "source/camera/label.h"
#include "source/csi/route.h"
#include "source/csi/sensor.h"
#include "source/csi/setup.h"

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
	const char *names[2];
	struct port_choice choice = { 0 };
	char found[CONFIG_MAX_TEXT];
	int result = 0;

	if (config->source.kind == SOURCE_AUTO) {
		/* A camera that is unplugged is waited for, not replaced by the board's sensors. */
		result = discover_camera(config, !device->auto_found_node, found, sizeof(found),
		                         &choice, error);
		device->auto_found_node |= result == 0 && !choice.count;
		paths[0] = found;
	} else if (config->source.kind == SOURCE_CSI) {
		result = bare_find(config, &choice, error);
	}
	if (result || (result = bare_open(device, &choice, error)))
		return result;
	for (unsigned i = 0; i < 2; i++) {
		names[i] = i < choice.count ? choice.entries[i].name : paths[i];
		paths[i] = i < choice.count ? choice.entries[i].node : paths[i];
	}
	snprintf(device->info.device, sizeof(device->info.device), "%.500s%s%.500s", names[0],
	         *names[1] ? "," : "", names[1]);
	for (unsigned i = 0; i < 2 && *paths[i] && result == 0; i++) {
		result = node_open(&device->nodes[i], paths[i], NODE_VIDEO, error);
		device->node_count += result == 0;
	}
	return result;
}

/* Setting the format resets the rate, so the rate comes second. */
static int set_format_and_rate(struct device *device, unsigned index,
                               const struct camera_config *config, struct mode *mode,
                               struct error *error)
{
	struct node *node = &device->nodes[index];
	struct port *port = device->port_count ? &device->ports[index] : NULL;
	int result = port ? setup_node(port, mode->format, mode->width, &mode->stride, error) : 0;

	if (result || (result = node_set_format(node, mode, error)))
		return result;
	if (!port)
		return node_set_rate(node, config->fps, &device->info.interval_ns, error);
	if (config->setup == SETUP_AUTO)
		setup_reset_controls(port, &device->ports[0]);
	return setup_rate(port, config->fps, &device->info.interval_ns, error);
}

static int negotiate(struct device *device, const struct camera_config *config,
                     const struct offer *offer, struct error *error)
{
	struct mode *mode = &device->info.mode;
	int64_t *interval_ns = &device->info.interval_ns;

	for (unsigned i = 0; i < device->node_count; i++) {
		struct mode set = { .format = offer->format,
			            .width = i               ? mode->width
			                     : config->width ? config->width
			                                     : offer->width,
			            .height = i                ? mode->height
			                      : config->height ? config->height
			                                       : offer->height,
			            .stride = config->stride };
		int result = set_format_and_rate(device, i, config, &set, error);

		if (result)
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
	device->info.interval_is_guess = !*interval_ns;
	if (!*interval_ns)
		*interval_ns = (int64_t)(NS_PER_S / (config->fps ? config->fps : ASSUMED_FPS));
	return 0;
}

static int configure_nodes(struct device *device, const struct camera_config *config,
                           struct error *error)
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

static int configure_ports(struct device *device, const struct camera_config *config,
                           const struct control_list *controls, struct error *error)
{
	struct port_mode found;
	int result = bare_set_mode(device, config, controls, &found, error);

	if (result ||
	    (result = negotiate(device, config,
	                        &(struct offer){ found.format, found.width, found.height, 0 },
	                        error)))
		return result;
	bare_describe(device, config, &found, &device->info.mode);
	bare_compare(device);
	for (unsigned i = 0; i < device->port_count; i++)
		changes_begin(&device->changes[i],
		              (struct controls){ device->ports[i].control_fd, false });
	return config_resolve_mode(config, &device->info.mode, error);
}

static void close_nodes(struct device *device)
{
	while (device->node_count)
		node_close(&device->nodes[--device->node_count]);
	while (device->port_count) {
		setup_undo(&device->ports[--device->port_count]);
		port_close(&device->ports[device->port_count]);
	}
	metadata_close(&device->metadata);
}

int device_open(struct device *device, const struct camera_config *config,
                const struct control_list *controls, struct error *error)
{
	int result;

	*device = (struct device){ .changes = { device->changes[0], device->changes[1] },
		                   .auto_found_node = device->auto_found_node };
	result = open_nodes(device, config, error);
	if (result == 0)
		result = device->port_count ? configure_ports(device, config, controls, error)
		                            : configure_nodes(device, config, error);
	/* It may be another program's, so its controls are left alone. */
	if (result)
		close_nodes(device);
	return result == -ENOENT ? -ENODEV : result;
}

int64_t device_interval_ns(const struct device *device)
{
	int64_t interval_ns = device->port_count ? sensor_interval_ns(&device->ports[0]) : 0;

	return interval_ns ? interval_ns : device->info.interval_ns;
}

int device_start(struct device *device, struct error *error)
{
	int result = 0;

	device->info.interval_ns = device_interval_ns(device);
	for (unsigned i = 0; i < device->node_count && result == 0; i++) {
		result = node_start(&device->nodes[i], device_least_size(device), error);
		/* A flip among the controls may have changed a format since it was checked. */
		if (result == -EPIPE && device->port_count)
			route_check(&device->ports[i], &(struct v4l2_mbus_framefmt){ 0 }, error);
		else if (result == -EPIPE)
			error_append(error,
			             "; a bare sensor is set up only if camera.source is auto, "
			             "or its port from \"stereoctl devices\"");
	}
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
