#include "source/csi/sensor.h"

#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>

static int query(const struct port *port, uint32_t id, struct v4l2_query_ext_ctrl *found)
{
	*found = (struct v4l2_query_ext_ctrl){ .id = id };
	return graph_ioctl(port->control_fd, VIDIOC_QUERY_EXT_CTRL, found);
}

static int exchange(const struct port *port, unsigned long request, uint32_t id, int64_t *value)
{
	struct v4l2_ext_control item = { .id = id };
	struct v4l2_ext_controls list = { .count = 1, .controls = &item };
	struct v4l2_query_ext_ctrl found;
	int result = query(port, id, &found);
	bool wide = found.type == V4L2_CTRL_TYPE_INTEGER64;

	if (wide)
		item.value64 = *value;
	else
		item.value = (int32_t)*value;
	if (result || (result = graph_ioctl(port->control_fd, request, &list)))
		return result;
	*value = wide ? item.value64 : item.value;
	return 0;
}

int sensor_read(const struct port *port, uint32_t id, int64_t *value)
{
	*value = 0;
	return exchange(port, VIDIOC_G_EXT_CTRLS, id, value);
}

int sensor_write(const struct port *port, uint32_t id, int64_t value)
{
	return exchange(port, VIDIOC_S_EXT_CTRLS, id, &value);
}

void sensor_reset(const struct port *port, uint32_t id)
{
	struct v4l2_query_ext_ctrl found;

	if (query(port, id, &found) == 0)
		sensor_write(port, id, found.default_value);
}

uint32_t sensor_pace_control(const struct port *port)
{
	return port->board->rate_control ? port->board->rate_control : V4L2_CID_VBLANK;
}

/* The sensor's, which a receiver that crops does not store. */
static bool read_size(const struct port *port, unsigned *width, unsigned *height)
{
	struct v4l2_subdev_format pad = { .which = V4L2_SUBDEV_FORMAT_ACTIVE,
		                          .pad = port->path.links[0]->source.index };
	struct v4l2_format node = { .type = port->buffer_type };
	int result = port->node_drives_sensor
	                     ? graph_ioctl(port->control_fd, VIDIOC_G_FMT, &node)
	                     : graph_ioctl(port->control_fd, VIDIOC_SUBDEV_G_FMT, &pad);

	*width = port->node_drives_sensor ? node.fmt.pix.width : pad.format.width;
	*height = port->node_drives_sensor ? node.fmt.pix.height : pad.format.height;
	return result == 0;
}

struct pace sensor_read_pace(const struct port *port)
{
	struct v4l2_query_ext_ctrl found;
	struct pace pace = { 0 };
	int64_t blanking, pixel_rate;
	unsigned width;

	if (query(port, sensor_pace_control(port), &found) || found.maximum < MAX(found.minimum, 1))
		return pace;
	pace.min = found.minimum;
	pace.max = found.flags & V4L2_CTRL_FLAG_READ_ONLY ? found.minimum : found.maximum;
	pace.step = (int64_t)MAX(found.step, 1);
	if (port->board->rate_control)
		pace.units_per_fps = pace_guess_units_per_fps(found.maximum);
	else if (sensor_read(port, V4L2_CID_HBLANK, &blanking) == 0 &&
	         sensor_read(port, V4L2_CID_PIXEL_RATE, &pixel_rate) == 0 && pixel_rate > 0 &&
	         read_size(port, &width, &pace.height))
		pace.line_ns = (double)(width + blanking) * NS_PER_S / (double)pixel_rate;
	return pace;
}

int64_t sensor_interval_ns(const struct port *port)
{
	struct pace pace = sensor_read_pace(port);
	int64_t value;

	if (!pace_is_known(&pace) || sensor_read(port, sensor_pace_control(port), &value))
		return 0;
	return pace_interval_ns(&pace, value);
}

int sensor_write_pace(const struct port *port, int64_t value)
{
	int result = sensor_write(port, sensor_pace_control(port), value);
	int64_t exposure;

	/* The kernel passes a value on to the driver only if it differs from the last. */
	if (result == 0 && port->model->exposure_follows_blanking &&
	    sensor_read(port, V4L2_CID_EXPOSURE, &exposure) == 0) {
		sensor_write(port, V4L2_CID_EXPOSURE, exposure > 1 ? exposure - 1 : exposure + 1);
		sensor_write(port, V4L2_CID_EXPOSURE, exposure);
	}
	return result;
}
