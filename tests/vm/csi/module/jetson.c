/* NVIDIA's video input, whose nodes set the sensor themselves and have controls of their own. */
#include <linux/ktime.h>

#include "port.h"

#define CID_GAIN 0x009a2009
#define CID_EXPOSURE 0x009a200a
#define CID_FRAME_RATE 0x009a200b
#define CID_BYPASS_MODE 0x009a2064
#define CID_OVERRIDE_ENABLE 0x009a2065

#define GAIN_FACTOR 16
#define RATE_FACTOR 1000000
/* What the stamps are ahead of CLOCK_MONOTONIC_RAW. boards.py puts it into sysfs. */
#define CLOCK_OFFSET_NS (29 * NSEC_PER_SEC)

static struct controls {
	struct v4l2_ctrl *gain, *exposure, *frame_rate, *bypass_mode, *override_enable;
} controls[MAX_PORTS];

static unsigned gain_code(const struct model *model, u64 gain)
{
	unsigned code = model->min_gain;

	while (code < model->max_gain &&
	       model_gain(model, code + 1) <= gain * UNIT_GAIN / GAIN_FACTOR)
		code++;
	return code;
}

static void apply(struct sensor *sensor, u32 id, u64 value)
{
	if (id == CID_GAIN)
		sensor->registers.gain = gain_code(sensor->model, value);
	else if (id == CID_EXPOSURE)
		sensor->registers.exposure = max(sensor_lines(sensor, value * NSEC_PER_USEC), 1u);
	else if (id == CID_FRAME_RATE)
		sensor->registers.frame_length =
			max(sensor_lines(sensor, NSEC_PER_SEC * RATE_FACTOR / value),
		            sensor_default_registers(sensor).frame_length);
}

/* Without override_enable a value is accepted and read back, but does not reach the sensor. */
static int set_control(struct v4l2_ctrl *control)
{
	struct port *port = control->priv;

	/* The driver states a maximum for the gain that is one too high, and ignores that value. */
	if (control->id == CID_GAIN && *control->p_new.p_s64 == control->maximum)
		return 0;
	if (control->type == V4L2_CTRL_TYPE_INTEGER64 &&
	    controls[port->index].override_enable->cur.val) {
		apply(&port->sensor, control->id, *control->p_new.p_s64);
		timeline_write(&port->sensor.timeline, port->sensor.registers);
	}
	return 0;
}

static const struct v4l2_ctrl_ops control_ops = { .s_ctrl = set_control };

static void load_registers(struct port *port)
{
	const struct controls *own = &controls[port->index];
	struct sensor *sensor = &port->sensor;

	mutex_lock(sensor->controls.lock);
	sensor->registers = sensor_default_registers(sensor);
	if (own->override_enable->cur.val) {
		apply(sensor, CID_GAIN, *own->gain->p_cur.p_s64);
		apply(sensor, CID_EXPOSURE, *own->exposure->p_cur.p_s64);
		apply(sensor, CID_FRAME_RATE, *own->frame_rate->p_cur.p_s64);
	}
	timeline_write(&sensor->timeline, sensor->registers);
	mutex_unlock(sensor->controls.lock);
}

/* As on a real board, it starts at its minimum and not at its default. */
static struct v4l2_ctrl *add_number(struct port *port, u32 id, const char *name, s64 least,
                                    s64 most, s64 usual)
{
	const struct v4l2_ctrl_config config = {
		.ops = &control_ops,
		.id = id,
		.name = name,
		.type = V4L2_CTRL_TYPE_INTEGER64,
		.flags = V4L2_CTRL_FLAG_SLIDER,
		.min = least,
		.max = most,
		.step = 1,
		.def = least,
	};
	struct v4l2_ctrl *control = v4l2_ctrl_new_custom(&port->sensor.controls, &config, port);

	if (control)
		control->default_value = usual;
	return control;
}

static struct v4l2_ctrl *add_switch(struct port *port, u32 id, const char *name)
{
	static const s64 values[] = { 0, 1 };
	const struct v4l2_ctrl_config config = {
		.ops = &control_ops,
		.id = id,
		.name = name,
		.type = V4L2_CTRL_TYPE_INTEGER_MENU,
		.max = 1,
		.qmenu_int = values,
	};

	return v4l2_ctrl_new_custom(&port->sensor.controls, &config, port);
}

static int add_controls(struct port *port)
{
	const struct model *model = port->sensor.model;
	struct controls *own = &controls[port->index];
	s64 most_gain = model_gain(model, model->max_gain) * GAIN_FACTOR / UNIT_GAIN;
	s64 most_rate = SENSOR_DEFAULT_FPS * RATE_FACTOR;

	own->gain = add_number(port, CID_GAIN, "Gain", GAIN_FACTOR, most_gain + 1, GAIN_FACTOR);
	own->exposure = add_number(port, CID_EXPOSURE, "Exposure", 13, 683709, 2495);
	own->frame_rate = add_number(port, CID_FRAME_RATE, "Frame Rate", 2 * RATE_FACTOR, most_rate,
	                             most_rate);
	own->bypass_mode = add_switch(port, CID_BYPASS_MODE, "Bypass Mode");
	own->override_enable = add_switch(port, CID_OVERRIDE_ENABLE, "Override Enable");
	return port->sensor.controls.error;
}

static void build(struct port *port, const char *nvcsi_name)
{
	static const struct bridge_kind kind = { MEDIA_ENT_F_V4L2_SUBDEV_UNKNOWN, "io",
		                                 .formatless = true };
	static s64 raw_ahead_ns;
	struct bridge *nvcsi = port_add_bridge(port, nvcsi_name, &kind);
	char name[64];

	/* Measured once, so that the ports agree. Nothing slews the virtual machine's clock. */
	if (port->index == 0)
		raw_ahead_ns = ktime_get_raw_ns() - ktime_get_ns();
	port->clock_offset_ns = raw_ahead_ns + CLOCK_OFFSET_NS;
	port->error = port->error ?: add_controls(port);
	snprintf(name, sizeof(name), "vi-output, %s", port->sensor.subdev.name);
	port_add_node(port, name, V4L2_BUF_TYPE_VIDEO_CAPTURE);
	port_add_link(port, &port->sensor.pads[0], &nvcsi->pads[0], LINK_ON);
	port_add_link(port, &nvcsi->pads[1], &port->capture->pad, LINK_ON);
}

/* The name is cut off before the part that would tell the ports apart. */
static void build_orin(struct port *port)
{
	build(port, "13e00000.host1x:nvcsi@15a00000-");
}

static void build_nano(struct port *port)
{
	build(port, port->index ? "nvcsi--2" : "nvcsi--1");
}

static bool is_ready(struct port *port)
{
	return !v4l2_ctrl_g_ctrl(controls[port->index].bypass_mode);
}

#define MODEL "NVIDIA Tegra Video Input Device"
#define TEGRA                                                                                 \
	.node_driver = "tegra-video", .media_lacks_bus_info = true, .one_media_device = true, \
	.sizes = SIZES_OF_SENSOR, .storages = BYTES | LOW_BITS,                               \
	.first_fourcc = V4L2_PIX_FMT_SRGGB10, .stride_multiple = 64, .is_ready = is_ready,    \
	.load_registers = load_registers

const struct board jetson_orin = {
	TEGRA,
	.name = "jetson-orin",
	.media_driver = "tegra-camrtc-ca",
	.ports = { { MODEL, "platform:tegra-capture-vi:1", .i2c_bus = 9 },
	           { MODEL, "platform:tegra-capture-vi:2", .i2c_bus = 10 } },
	.word_storage = HIGH_BITS_REPEATED,
	.build = build_orin,
};

const struct board jetson_nano = {
	TEGRA,
	.name = "jetson-nano",
	.media_driver = "vi",
	.ports = { { MODEL, "platform:54080000.vi:0", .i2c_bus = 7 },
	           { MODEL, "platform:54080000.vi:4", .i2c_bus = 8 } },
	.word_storage = LOW_BITS,
	.build = build_nano,
};
