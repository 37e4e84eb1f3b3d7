#include "source/csi/modes.h"

#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "source/csi/bus_codes.h"
#include "unpack/mode.h"

/* Ends the enumerations of a driver that ignores the index. */
#define MAX_INDEX 256
#define SHAPE_TOLERANCE 0.02

static void add_mode(const struct port *port, struct port_mode mode, struct port_modes *modes)
{
	if (mode.format->packing == PACKING_WORDS && port->board->word_bits > mode.bits)
		mode.shift = port->board->word_bits - mode.bits;
	if (modes->count < PORT_MAX_MODES)
		modes->items[modes->count++] = mode;
}

/* Steps through the node's formats that stereod reads. Begin with the index at 0. */
static const struct format *next_format(const struct port *port, uint32_t code, unsigned *index)
{
	const struct format *format = NULL;

	while (!format && *index < MAX_INDEX) {
		struct v4l2_fmtdesc found = { .index = (*index)++,
			                      .type = port->buffer_type,
			                      .mbus_code = code };

		if (graph_ioctl(port_node_fd(port), VIDIOC_ENUM_FMT, &found))
			break;
		format = format_by_code(found.pixelformat);
	}
	return format;
}

static void add_formats(const struct port *port, struct port_mode mode, struct port_modes *modes)
{
	/* A node without V4L2_CAP_IO_MC ignores the code, and lists all that it has. */
	for (unsigned index = 0; (mode.format = next_format(port, mode.node_code, &index));)
		if (bus_formats_alike(mode.format, bus_code_format(mode.node_code)))
			add_mode(port, mode, modes);
}

void modes_add_stored(const struct port *port, uint32_t code, unsigned width, unsigned height,
                      struct port_modes *modes)
{
	const struct format *samples = bus_code_format(code);
	struct port_mode mode = {
		.width = width, .height = height, .sensor_code = code, .node_code = code
	};

	if (!samples || (samples->bits == 16 && port->board->quirks & BOARD_SWAPS_16_BITS))
		return;
	mode.bits = samples->bits;
	add_formats(port, mode, modes);
	mode.node_code = bus_code_widened(code);
	if (port->board->quirks & BOARD_WIDENS_CODE && mode.bits > 8 && mode.node_code != code)
		add_formats(port, mode, modes);
}

static void add_sensor_size(const struct port *port, const struct port_wish *wish,
                            const struct v4l2_subdev_frame_size_enum *size,
                            struct port_modes *modes)
{
	struct v4l2_subdev_format present = { .which = V4L2_SUBDEV_FORMAT_ACTIVE,
		                              .pad = size->pad };
	bool any_size = size->min_width < size->max_width || size->min_height < size->max_height;
	unsigned width = size->max_width, height = size->max_height, first = modes->count;

	if (wish->width >= size->min_width && wish->width <= size->max_width &&
	    wish->height >= size->min_height && wish->height <= size->max_height && wish->width) {
		width = wish->width;
		height = wish->height;
	} else if (any_size && graph_ioctl(port->sensor->fd, VIDIOC_SUBDEV_G_FMT, &present) == 0) {
		width = present.format.width;
		height = present.format.height;
	}
	modes_add_stored(port, size->code, width, height, modes);
	while (first < modes->count)
		modes->items[first++].any_size = any_size;
}

static void list_from_sensor(const struct port *port, const struct port_wish *wish,
                             struct port_modes *modes)
{
	struct v4l2_subdev_mbus_code_enum code = { .which = V4L2_SUBDEV_FORMAT_ACTIVE,
		                                   .pad = port->path.links[0]->source.index };
	int fd = port->sensor->fd;

	for (; code.index < MAX_INDEX && graph_ioctl(fd, VIDIOC_SUBDEV_ENUM_MBUS_CODE, &code) == 0;
	     code.index++) {
		struct v4l2_subdev_frame_size_enum size = { .which = code.which,
			                                    .pad = code.pad,
			                                    .code = code.code };

		for (; size.index < MAX_INDEX &&
		       graph_ioctl(fd, VIDIOC_SUBDEV_ENUM_FRAME_SIZE, &size) == 0;
		     size.index++)
			add_sensor_size(port, wish, &size, modes);
	}
}

static void list_from_node(const struct port *port, struct port_modes *modes)
{
	const struct format *format;

	for (unsigned index = 0; (format = next_format(port, 0, &index));) {
		struct v4l2_frmsizeenum size = { .pixel_format = format_code(format) };

		for (; size.index < MAX_INDEX &&
		       graph_ioctl(port_node_fd(port), VIDIOC_ENUM_FRAMESIZES, &size) == 0 &&
		       size.type == V4L2_FRMSIZE_TYPE_DISCRETE;
		     size.index++)
			add_mode(port,
			         (struct port_mode){ format, size.discrete.width,
			                             size.discrete.height, .bits = format->bits,
			                             .index = size.index },
			         modes);
	}
}

void modes_list(const struct port *port, const struct port_wish *wish, struct port_modes *modes)
{
	modes->count = 0;
	if (port->node_drives_sensor)
		list_from_node(port, modes);
	else
		list_from_sensor(port, wish, modes);
}

bool modes_have_double_width(const struct port_modes *modes)
{
	for (unsigned i = 0; i < modes->count; i++)
		if (mode_is_double_width(modes->items[i].width, modes->items[i].height))
			return true;
	return false;
}

static int64_t area(const struct port_mode *mode)
{
	return (int64_t)mode->width * mode->height;
}

/* A mode of another shape than the largest is cropped, and so has lost some field of view. */
static bool has_shape_of(const struct port_mode *mode, const struct port_mode *largest)
{
	return fabs((double)mode->width * largest->height / mode->height / largest->width - 1) <
	       SHAPE_TOLERANCE;
}

/* 16 bits come last: they are a high dynamic range, or another name for fewer. */
static unsigned depth_rank(const struct port_mode *mode)
{
	return mode->bits == 16 ? 0 : mode->bits;
}

/* Packed samples are fewer bytes to fetch from a buffer that is often uncached. */
static int compare_modes(const void *one, const void *other, void *largest)
{
	const struct port_mode *a = one, *b = other;

	if (has_shape_of(a, largest) != has_shape_of(b, largest))
		return has_shape_of(a, largest) ? -1 : 1;
	if (area(a) != area(b))
		return area(a) > area(b) ? -1 : 1;
	if (depth_rank(a) != depth_rank(b))
		return depth_rank(a) > depth_rank(b) ? -1 : 1;
	if (packing_bits(a->format->packing) != packing_bits(b->format->packing))
		return packing_bits(a->format->packing) < packing_bits(b->format->packing) ? -1 : 1;
	if (a->format != b->format)
		return a->format < b->format ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

static bool fits(const struct port_mode *mode, const struct port_wish *wish, bool double_width)
{
	if (wish->format && mode->format != wish->format)
		return false;
	if (wish->width)
		return mode->width == wish->width && mode->height == wish->height;
	return mode->width && mode->height &&
	       (!double_width || mode_is_double_width(mode->width, mode->height));
}

static int explain_misfit(const struct port *port, const struct port_wish *wish,
                          const struct port_modes *modes, struct error *error)
{
	error_set(error, "%s: \"%s\" ", port->entry.name, port->sensor->name);
	if (!modes->count) {
		error_append(error, "has no mode that stereod reads and that \"%s\" can store",
		             path_node(&port->path)->name);
		return -1;
	}
	error_append(error, "offers no %s", wish->format ? wish->format->fourcc : "mode");
	if (wish->width)
		error_append(error, " at %ux%u", wish->width, wish->height);
	error_append(error, "; set camera.format, camera.width and camera.height to one of");
	for (unsigned i = 0; i < modes->count; i++)
		error_append(error, "%s %s %ux%u", i ? "," : "", modes->items[i].format->fourcc,
		             modes->items[i].width, modes->items[i].height);
	return -1;
}

int modes_select(const struct port *port, const struct port_wish *wish, struct port_modes *modes,
                 struct error *error)
{
	bool double_width = wish->both_eyes && modes_have_double_width(modes);
	struct port_mode largest = { 0 };
	unsigned kept = 0;

	for (unsigned i = 0; i < modes->count; i++) {
		if (!fits(&modes->items[i], wish, double_width))
			continue;
		if (area(&modes->items[i]) > area(&largest))
			largest = modes->items[i];
		modes->items[kept++] = modes->items[i];
	}
	if (!kept)
		return explain_misfit(port, wish, modes, error);
	modes->count = kept;
	qsort_r(modes->items, kept, sizeof(*modes->items), compare_modes, &largest);
	return 0;
}
