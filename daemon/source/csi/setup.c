#include "source/csi/setup.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <string.h>

#include "source/csi/bus_codes.h"
#include "source/csi/route.h"
#include "source/csi/sensor.h"

/* Without camera.fps, a smaller mode is preferred to one that is slower than this. */
#define USUAL_FPS 30
#define RATE_TOLERANCE 0.99

static struct pad sensor_pad(const struct port *port)
{
	return port->path.links[0]->source;
}

/* Few sensors can be told to crop, but those keep the rectangle, and it limits their sizes. */
static void uncrop_sensor(const struct port *port)
{
	struct v4l2_subdev_selection crop = { .which = V4L2_SUBDEV_FORMAT_ACTIVE,
		                              .pad = sensor_pad(port).index,
		                              .target = V4L2_SEL_TGT_CROP_DEFAULT };

	if (graph_ioctl(port->sensor->fd, VIDIOC_SUBDEV_G_SELECTION, &crop))
		return;
	crop.target = V4L2_SEL_TGT_CROP;
	graph_ioctl(port->sensor->fd, VIDIOC_SUBDEV_S_SELECTION, &crop);
}

/* A flipped sensor may answer with another mosaic than it lists. */
static void follow_code(const struct port *port, uint32_t code, struct port_mode *mode)
{
	struct port_modes stored = { 0 };

	if (code == mode->sensor_code)
		return;
	modes_add_stored(port, code, mode->width, mode->height, &stored);
	for (unsigned i = 0; i < stored.count; i++)
		if (stored.items[i].format->packing == mode->format->packing &&
		    stored.items[i].bits == mode->bits)
			*mode = stored.items[i];
}

static int set_pads(struct port *port, struct port_mode *mode, struct error *error)
{
	struct v4l2_mbus_framefmt format = { mode->width, mode->height, mode->sensor_code,
		                             .field = V4L2_FIELD_NONE };
	int result = route_write_pad(sensor_pad(port), &format);

	if (result)
		return port_fail(port, port->sensor, "setting the format", result, error);
	follow_code(port, format.code, mode);
	result = route_propagate(port, mode->node_code, error);
	if (result)
		return result;
	result = route_check(port, &format, error);
	if (result == 0 && format.width == mode->width && format.height == mode->height &&
	    bus_formats_alike(bus_code_format(format.code), mode->format))
		return 0;
	if (result == 0) {
		error_set(error, "%s: \"%s\" gives ", port->entry.name,
		          port->path.links[port->path.count - 1]->source.entity->name);
		route_describe_format(&format, error);
		error_append(error, " when set up for %s %ux%u", mode->format->fourcc, mode->width,
		             mode->height);
	}
	error_append(error, "; choose another mode from \"stereoctl devices\", or set the pipeline "
	                    "up with media-ctl and use camera.setup = keep");
	return -1;
}

static int set_node(struct port *port, const struct port_mode *mode, struct error *error)
{
	struct v4l2_format format = { .type = port->buffer_type,
		                      .fmt.pix = { mode->width, mode->height,
		                                   format_code(mode->format),
		                                   .field = V4L2_FIELD_NONE } };
	const struct entity *node = path_node(&port->path);
	int result;

	if (port->board->mode_control)
		sensor_write(port, port->board->mode_control, mode->index);
	result = graph_ioctl(node->fd, VIDIOC_S_FMT, &format);
	if (result)
		return port_fail(port, node, "setting the format", result, error);
	if (format.fmt.pix.width != mode->width || format.fmt.pix.height != mode->height)
		return fail(error, "%s: \"%s\" set %ux%u when asked for %ux%u; choose another size",
		            port->entry.name, node->name, format.fmt.pix.width,
		            format.fmt.pix.height, mode->width, mode->height);
	return 0;
}

/* Gives the shortest interval that the mode can reach, or 0 if that is unknown. */
static int set_mode(struct port *port, struct port_mode *mode, int64_t *shortest_ns,
                    struct error *error)
{
	int result = port->node_drives_sensor ? set_node(port, mode, error)
	                                      : set_pads(port, mode, error);

	if (result)
		return result;
	sensor_reset(port, V4L2_CID_HBLANK);
	port->pace = sensor_read_pace(port);
	*shortest_ns = pace_is_known(&port->pace) ? pace_shortest_ns(&port->pace) : 0;
	return 0;
}

/* A sensor tells how fast a mode is only once it is in it. */
static int set_best_mode(struct port *port, struct port_modes *modes, double fps,
                         struct port_mode *mode, struct error *error)
{
	const struct port_mode *fastest = NULL;
	int64_t fastest_ns = 0, shortest_ns;
	struct error later;
	int first_result = 0;

	for (unsigned i = 0; i < modes->count; i++) {
		int result = set_mode(port, &modes->items[i], &shortest_ns, i ? &later : error);

		first_result = i ? first_result : result;
		if (result)
			continue;
		*mode = modes->items[i];
		if (RATE_TOLERANCE * fps * (double)shortest_ns <= NS_PER_S)
			return 0;
		if (!fastest || (double)shortest_ns < RATE_TOLERANCE * (double)fastest_ns) {
			fastest = &modes->items[i];
			fastest_ns = shortest_ns;
		}
	}
	if (!fastest)
		return first_result;
	*mode = *fastest;
	return set_mode(port, mode, &shortest_ns, error);
}

int setup_mode(struct port *port, const struct port_wish *wish, struct port_mode *mode,
               struct error *error)
{
	const struct board *board = port->board;
	struct port_modes modes;

	for (size_t i = 0; i < COUNT(board->controls) && board->controls[i].id; i++) {
		if (sensor_read(port, board->controls[i].id, &port->found_controls[i].value) == 0)
			port->found_controls[i].id = board->controls[i].id;
		sensor_write(port, board->controls[i].id, board->controls[i].value);
	}
	/* An IMX708 has other modes with this, of which one has a usual size. */
	sensor_reset(port, V4L2_CID_WIDE_DYNAMIC_RANGE);
	/* Flips come first, since they change a mosaic's code. */
	sensor_write(port, V4L2_CID_HFLIP, wish->flips[0]);
	sensor_write(port, V4L2_CID_VFLIP, wish->flips[1]);
	if (!port->node_drives_sensor) {
		if (route_connect(port, error))
			return -1;
		uncrop_sensor(port);
	}
	modes_list(port, wish, &modes);
	if (modes_select(port, wish, &modes, error))
		return -1;
	return set_best_mode(port, &modes, wish->fps ? wish->fps : USUAL_FPS, mode, error);
}

void setup_undo(struct port *port)
{
	for (size_t i = 0; i < COUNT(port->found_controls); i++)
		if (port->found_controls[i].id)
			sensor_write(port, port->found_controls[i].id,
			             port->found_controls[i].value);
}

static int list_routed_modes(struct port *port, struct port_modes *modes, struct error *error)
{
	struct v4l2_mbus_framefmt at_sensor = { 0 }, at_node;
	unsigned kept = 0;

	if (route_check(port, &at_node, error))
		return -1;
	route_read_pad(sensor_pad(port), &at_sensor);
	modes_add_stored(port, at_sensor.code, at_node.width, at_node.height, modes);
	for (unsigned i = 0; i < modes->count; i++)
		if (bus_formats_alike(modes->items[i].format, bus_code_format(at_node.code)))
			modes->items[kept++] = modes->items[i];
	modes->count = kept;
	if (kept)
		return 0;
	error_set(error, "%s: \"%s\" gives ", port->entry.name, port->sensor->name);
	route_describe_format(&at_sensor, error);
	error_append(error, " and \"%s\" gets ", path_node(&port->path)->name);
	route_describe_format(&at_node, error);
	error_append(error, ", which stereod cannot read as the sensor's samples");
	return -1;
}

int setup_find_mode(struct port *port, const struct port_wish *wish, struct port_mode *mode,
                    struct error *error)
{
	struct v4l2_format node = { .type = port->buffer_type };
	const struct v4l2_pix_format *present = &node.fmt.pix;
	struct port_wish narrowed = *wish;
	struct port_modes modes = { 0 };

	graph_ioctl(port_node_fd(port), VIDIOC_G_FMT, &node);
	if (port->node_drives_sensor) {
		modes_list(port, wish, &modes);
		narrowed.width = wish->width ? wish->width : present->width;
		narrowed.height = wish->width ? wish->height : present->height;
	} else if (list_routed_modes(port, &modes, error)) {
		error_append(error, "; correct that with media-ctl, or use camera.setup = auto");
		return -1;
	}
	for (unsigned i = 0; i < modes.count && !narrowed.format; i++)
		if (format_code(modes.items[i].format) == present->pixelformat)
			narrowed.format = modes.items[i].format;
	if (modes_select(port, &narrowed, &modes, error)) {
		error_append(error, "; or use camera.setup = auto");
		return -1;
	}
	*mode = modes.items[0];
	return 0;
}

int setup_node(struct port *port, const struct format *format, unsigned width, unsigned *stride,
               struct error *error)
{
	const struct board *board = port->board;
	int words = 1, result = 0;

	if (board->stride_multiple && !*stride)
		*stride = (unsigned)round_up(packing_size(format->packing, width),
		                             board->stride_multiple);
	if (board->stride_control)
		sensor_write(port, board->stride_control, *stride);
	if (board->words_request && format->packing == PACKING_WORDS)
		result = graph_ioctl(port_node_fd(port), board->words_request, &words);
	/* A driver from before that request stores words anyway. */
	if (result && result != -ENOTTY)
		return port_fail(port, path_node(&port->path), "asking for 16-bit words", result,
		                 error);
	return 0;
}

void setup_reset_controls(struct port *port, const struct port *first)
{
	struct v4l2_query_ext_ctrl found = { .id = V4L2_CTRL_FLAG_NEXT_CTRL };

	/* The exposure's range follows the length of a frame, so that comes first. */
	sensor_reset(port, sensor_pace_control(port));
	/* By name, since a Jetson has numbers of its own. */
	for (; graph_ioctl(port->control_fd, VIDIOC_QUERY_EXT_CTRL, &found) == 0;
	     found.id |= V4L2_CTRL_FLAG_NEXT_CTRL) {
		int64_t value;

		if (strcmp(found.name, "Exposure") != 0 && strcmp(found.name, "Gain") != 0 &&
		    found.id != V4L2_CID_ANALOGUE_GAIN && found.id != V4L2_CID_DIGITAL_GAIN)
			continue;
		/* Defaults may differ: an IMX708's for the exposure is whatever it last had. */
		if (port != first && sensor_read(first, found.id, &value) == 0)
			sensor_write(port, found.id, value);
		else
			sensor_reset(port, found.id);
	}
}

int setup_rate(struct port *port, double fps, int64_t *interval_ns, struct error *error)
{
	const struct pace *pace = &port->pace;
	int result = 0;

	port->pace = sensor_read_pace(port);
	if (fps && pace_is_known(pace) && pace->min < pace->max)
		result = sensor_write_pace(port, pace_value(pace, (int64_t)(NS_PER_S / fps)));
	*interval_ns = sensor_interval_ns(port);
	return result ? port_fail(port, port->sensor, "setting the frame rate", result, error) : 0;
}
