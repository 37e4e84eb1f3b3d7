/* The Pi 4's unicam and the Pi 5's rp1-cfe, each in Raspberry Pi's kernel and in mainline. */
#include "port.h"

#define FIRST_FORMAT                                                            \
	{                                                                       \
		.width = 640, .height = 480, .code = MEDIA_BUS_FMT_SRGGB10_1X10 \
	}
#define CHANNELS 4
#define EMBEDDED_CHANNEL 1

enum front_end_pad {
	FE_INPUT,
	FE_CONFIG,
	FE_IMAGE0,
	FE_IMAGE1,
	FE_STATS,
};

static void build_pi4(struct port *port)
{
	struct sensor *sensor = &port->sensor;
	struct video_node *node = port_add_node(port, "unicam-image", V4L2_BUF_TYPE_VIDEO_CAPTURE);

	port_add_link(port, &sensor->pads[0], &node->pad, LINK_FIXED);
	if (sensor->model->embedded_width) {
		node = port_add_node(port, "unicam-embedded", V4L2_BUF_TYPE_META_CAPTURE);
		port_add_link(port, &sensor->pads[1], &node->pad, LINK_FIXED);
	}
}

/* The image waits while the embedded node is open but idle. */
static bool pi4_is_ready(struct port *port)
{
	const struct video_node *embedded = &port->nodes[1];

	return port->node_count == 1 || embedded->streaming || list_empty(&embedded->video.fh_list);
}

static void build_pi4_mainline(struct port *port)
{
	static const struct bridge_kind kind = { MEDIA_ENT_F_VID_IF_BRIDGE, "ioo", FIRST_FORMAT,
		                                 bridge_pass_format };
	struct bridge *unicam = port_add_bridge(port, "unicam", &kind);
	struct video_node *image = port_add_node(port, "unicam-image", V4L2_BUF_TYPE_VIDEO_CAPTURE);
	struct video_node *embedded =
		port_add_node(port, "unicam-embedded", V4L2_BUF_TYPE_META_CAPTURE);

	/* No route leads to the embedded pad. */
	unicam->states[2].format.code = 0;
	port_add_link(port, &port->sensor.pads[0], &unicam->pads[0], LINK_FIXED);
	port_add_link(port, &unicam->pads[1], &image->pad, LINK_FIXED);
	port_add_link(port, &unicam->pads[2], &embedded->pad, LINK_FIXED);
}

/* Returns 0 if the receiver cannot widen that code to 16 bits. */
static u32 widened(u32 code)
{
	const struct format *format = format_of_code(code);

	if (!format || (format->order == GREY && format->bits == 8))
		return 0;
	return format_bus_code(format->order, 16);
}

/* A source follows its sink, but for the code, which may be the 16-bit one. */
static void set_channel(struct pad_state *sink, struct pad_state *source, bool at_sink,
                        const struct v4l2_mbus_framefmt *wanted)
{
	if (at_sink)
		sink->format = source->format = *wanted;
	else if (wanted->code == sink->format.code ||
	         (wanted->code && wanted->code == widened(sink->format.code)))
		source->format.code = wanted->code;
}

static void set_csi2_format(struct pad_state *pads, unsigned pad,
                            const struct v4l2_mbus_framefmt *wanted)
{
	set_channel(&pads[pad % CHANNELS], &pads[pad % CHANNELS + CHANNELS], pad < CHANNELS,
	            wanted);
}

/* The default route leads from pad 0 to pad 1, and the other pads have none. */
static void set_mainline_csi2_format(struct pad_state *pads, unsigned pad,
                                     const struct v4l2_mbus_framefmt *wanted)
{
	if (pad <= 1)
		set_channel(&pads[0], &pads[1], pad == 0, wanted);
}

static void set_front_end_format(struct pad_state *pads, unsigned pad,
                                 const struct v4l2_mbus_framefmt *wanted)
{
	const struct format *format = format_of_code(wanted->code);

	if (pad != FE_INPUT)
		return;
	pads[FE_INPUT].format = *wanted;
	if (!format || format->bits != 16)
		pads[FE_INPUT].format.code = MEDIA_BUS_FMT_SRGGB16_1X16;
	pads[FE_IMAGE0].format = pads[FE_IMAGE1].format = pads[FE_INPUT].format;
}

/* The two kernels differ in the character between the words of a node's name. */
static struct video_node *add_cfe_node(struct port *port, const char *unit, const char *part,
                                       enum v4l2_buf_type type)
{
	char name[32];

	snprintf(name, sizeof(name), "rp1-cfe-%s%c%s", unit, port->board == &pi5 ? '_' : '-', part);
	return port_add_node(port, name, type);
}

static void add_channels_and_front_end(struct port *port, struct media_pad *sources)
{
	static const char *const channels[CHANNELS] = { "ch0", "ch1", "ch2", "ch3" };
	static const struct bridge_kind kind = {
		MEDIA_ENT_F_PROC_VIDEO_SCALER,
		"iiooo",
		{ .width = 640, .height = 480, .code = MEDIA_BUS_FMT_SRGGB16_1X16 },
		set_front_end_format,
	};
	struct media_pad *pads = port_add_bridge(port, "pisp-fe", &kind)->pads;
	struct video_node *node;

	for (unsigned i = 0; i < CHANNELS; i++) {
		bool embedded = port->board->embedded_pad && i == EMBEDDED_CHANNEL;

		if (embedded)
			node = port_add_node(port, "rp1-cfe-embedded", V4L2_BUF_TYPE_META_CAPTURE);
		else
			node = add_cfe_node(port, "csi2", channels[i], V4L2_BUF_TYPE_VIDEO_CAPTURE);
		port_add_link(port, &sources[i], &node->pad, LINK_OFF);
		if (!embedded)
			port_add_link(port, &sources[i], &pads[FE_INPUT], LINK_OFF);
	}
	node = add_cfe_node(port, "fe", "image0", V4L2_BUF_TYPE_VIDEO_CAPTURE);
	port_add_link(port, &pads[FE_IMAGE0], &node->pad, LINK_OFF);
	node = add_cfe_node(port, "fe", "image1", V4L2_BUF_TYPE_VIDEO_CAPTURE);
	port_add_link(port, &pads[FE_IMAGE1], &node->pad, LINK_OFF);
	node = add_cfe_node(port, "fe", "stats", V4L2_BUF_TYPE_META_CAPTURE);
	port_add_link(port, &pads[FE_STATS], &node->pad, LINK_OFF);
	node = add_cfe_node(port, "fe", "config", V4L2_BUF_TYPE_META_OUTPUT);
	port_add_link(port, &node->pad, &pads[FE_CONFIG], LINK_OFF);
}

static void build_pi5(struct port *port)
{
	static const struct bridge_kind kind = { MEDIA_ENT_F_VID_IF_BRIDGE, "iiiioooo",
		                                 FIRST_FORMAT, set_csi2_format };
	static const struct v4l2_mbus_framefmt embedded = {
		.width = 16384, .height = 1, .code = BUS_SENSOR_DATA, .field = V4L2_FIELD_NONE
	};
	struct bridge *csi2 = port_add_bridge(port, "csi2", &kind);

	set_csi2_format(csi2->states, EMBEDDED_CHANNEL, &embedded);
	for (unsigned i = 0; i < port->sensor.subdev.entity.num_pads; i++)
		port_add_link(port, &port->sensor.pads[i], &csi2->pads[i], LINK_FIXED);
	add_channels_and_front_end(port, &csi2->pads[CHANNELS]);
}

static void build_pi5_mainline(struct port *port)
{
	static const struct bridge_kind kind = { MEDIA_ENT_F_VID_IF_BRIDGE, "ioooo", FIRST_FORMAT,
		                                 set_mainline_csi2_format };
	struct bridge *csi2 = port_add_bridge(port, "csi2", &kind);

	for (unsigned i = 2; i <= CHANNELS; i++)
		csi2->states[i].format.code = 0;
	port_add_link(port, &port->sensor.pads[0], &csi2->pads[0], LINK_FIXED);
	add_channels_and_front_end(port, &csi2->pads[1]);
}

static int pi5_check_start(struct video_node *node)
{
	const struct media_pad *front_end = node->port->bridges[1].pads;
	bool lacks_config = media_pad_remote_pad_first(&front_end[FE_INPUT]) &&
	                    !media_pad_remote_pad_first(&front_end[FE_CONFIG]);

	return !node_is_linked(node) || lacks_config ? -EINVAL : 0;
}

static bool pi5_is_ready(struct port *port)
{
	for (unsigned i = 0; i < port->node_count; i++)
		if (node_is_linked(&port->nodes[i]) && !port->nodes[i].streaming)
			return false;
	return true;
}

#define UNICAM                                                                       \
	.media_driver = "unicam", .node_driver = "unicam",                           \
	.ports = { { "unicam", "platform:fe800000.csi", .i2c_bus = 0 },              \
		   { "unicam", "platform:fe801000.csi", .i2c_bus = 10 } },           \
	.storages = YUYV | BYTES | MIPI_PACKED | LOW_BITS, .word_storage = LOW_BITS, \
	.first_fourcc = V4L2_PIX_FMT_YUYV, .stride_multiple = 32

/* The I2C buses sort the other way round than the ports, as they do on many a board. */
#define CFE                                                                                      \
	.media_driver = "rp1-cfe", .node_driver = "rp1-cfe",                                     \
	.ports = { { "rp1-cfe", "platform:1f00110000.csi", .i2c_bus = 6 },                       \
		   { "rp1-cfe", "platform:1f00128000.csi", .i2c_bus = 4 } },                     \
	.storages = YUYV | BYTES | MIPI_PACKED | HIGH_BITS | COMPRESSED,                         \
	.first_fourcc = V4L2_PIX_FMT_SRGGB10P, .stride_multiple = 16, .mismatch_error = -EINVAL, \
	.check_start = pi5_check_start, .is_ready = pi5_is_ready

const struct board pi4 = {
	UNICAM,
	.name = "pi4",
	.embedded_pad = true,
	.mismatch_error = -EINVAL,
	.build = build_pi4,
	.is_ready = pi4_is_ready,
};

const struct board pi4_mainline = {
	UNICAM,
	.name = "pi4-mainline",
	.mismatch_error = -EPIPE,
	.build = build_pi4_mainline,
};

const struct board pi5 = {
	CFE,
	.name = "pi5",
	.embedded_pad = true,
	.build = build_pi5,
};

const struct board pi5_mainline = {
	CFE,
	.name = "pi5-mainline",
	.build = build_pi5_mainline,
};
