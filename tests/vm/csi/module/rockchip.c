/* The vendor kernel's rkcif, and mainline's rkisp1. */
#include <media/v4l2-rect.h>

#include "port.h"

#define RKCIF_STREAMS 4
#define RKCIF_GET_MEMORY_MODE _IOR('V', BASE_VIDIOC_PRIVATE, int)
#define RKCIF_SET_MEMORY_MODE _IOW('V', BASE_VIDIOC_PRIVATE + 1, int)

#define ISP_FIRST_FORMAT(bus_code)                            \
	{                                                     \
		.width = 800, .height = 600, .code = bus_code \
	}
#define ISP_MIN_SIDE 32

enum isp_pad {
	ISP_INPUT,
	ISP_PARAMETERS,
	ISP_OUTPUT,
	ISP_STATISTICS,
};

/* Every source of the CSI-2 host has a link to every node. */
static void build_rkcif(struct port *port)
{
	static const struct bridge_kind dphy_kind = { MEDIA_ENT_F_V4L2_SUBDEV_UNKNOWN, "io" };
	static const struct bridge_kind host_kind = { MEDIA_ENT_F_V4L2_SUBDEV_UNKNOWN, "ioooo" };
	struct bridge *host = port_add_bridge(port, "rockchip-mipi-csi2", &host_kind);
	struct bridge *dphy = port_add_bridge(
		port, port->index ? "rockchip-csi2-dphy3" : "rockchip-csi2-dphy0", &dphy_kind);

	port_add_link(port, &port->sensor.pads[0], &dphy->pads[0], LINK_ON);
	port_add_link(port, &dphy->pads[1], &host->pads[0], LINK_ON);
	for (unsigned id = 0; id < RKCIF_STREAMS; id++) {
		struct video_node *node;
		char name[32];

		snprintf(name, sizeof(name), "stream_cif_mipi_id%u", id);
		node = port_add_node(port, name, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE);
		for (unsigned i = 0; i < RKCIF_STREAMS; i++)
			port_add_link(port, &host->pads[1 + i], &node->pad,
			              i == id ? LINK_ON : LINK_OFF);
	}
}

/* The sensor sends on the first virtual channel. */
static bool rkcif_is_ready(struct port *port)
{
	return media_pad_remote_pad_first(&port->capture->pad)->index == 1;
}

static long rkcif_ioctl(struct video_node *node, unsigned command, void *argument)
{
	/* The order of the bits in the first is not published, so it is made unlike MIPI's. */
	static const enum storage modes[] = { BIT_STREAM, LOW_BITS, HIGH_BITS };
	unsigned *mode = argument;

	switch (command) {
	case RKCIF_GET_MEMORY_MODE:
		*mode = 0;
		while (modes[*mode] != node->word_storage)
			++*mode;
		return 0;
	case RKCIF_SET_MEMORY_MODE:
		if (*mode >= ARRAY_SIZE(modes))
			return -EINVAL;
		node->word_storage = modes[*mode];
		return 0;
	default:
		return -ENOTTY;
	}
}

const struct board rkcif = {
	.name = "rkcif",
	.media_driver = "rkcif",
	.node_driver = "rkcif",
	.ports = { { "rkcif-mipi-lvds", "platform:rkcif-mipi-lvds", "m00_b_", 3 },
	           { "rkcif-mipi-lvds2", "platform:rkcif-mipi-lvds2", "m01_f_", 4 } },
	.media_lacks_bus_info = true,
	.sizes = SIZES_UP_TO_SENSOR,
	.storages = YUYV | BYTES | LOW_BITS,
	.word_storage = BIT_STREAM,
	.first_fourcc = V4L2_PIX_FMT_YUYV,
	.stride_multiple = 256,
	.mismatch_error = -EINVAL,
	.build = build_rkcif,
	.is_ready = rkcif_is_ready,
	.ioctl = rkcif_ioctl,
};

static u32 bayer_or(u32 code, u32 fallback)
{
	const struct format *format = format_of_code(code);

	return format && format->order != GREY && format->bits < 16 ? code : fallback;
}

static struct v4l2_rect whole(const struct v4l2_mbus_framefmt *format)
{
	return (struct v4l2_rect){ 0, 0, format->width, format->height };
}

static struct v4l2_rect fit_inside(struct v4l2_rect crop, struct v4l2_rect bounds)
{
	v4l2_rect_set_min_size(&crop, &(struct v4l2_rect){ 0, 0, ISP_MIN_SIDE, ISP_MIN_SIDE });
	v4l2_rect_map_inside(&crop, &bounds);
	return crop;
}

static void set_csi_format(struct pad_state *pads, unsigned pad,
                           const struct v4l2_mbus_framefmt *wanted)
{
	struct v4l2_mbus_framefmt format = *wanted;

	format.code = bayer_or(format.code, MEDIA_BUS_FMT_SRGGB10_1X10);
	bridge_pass_format(pads, pad, &format);
}

/* A crop shrinks to fit what comes before it, but never grows by itself. */
static void set_isp_crop(struct pad_state *pads, unsigned pad, struct v4l2_rect wanted)
{
	struct pad_state *input = &pads[ISP_INPUT], *output = &pads[ISP_OUTPUT];

	if (pad == ISP_INPUT || pad == ISP_OUTPUT)
		pads[pad].crop = wanted;
	input->crop = fit_inside(input->crop, whole(&input->format));
	output->crop = fit_inside(output->crop, input->crop);
	output->format.width = output->crop.width;
	output->format.height = output->crop.height;
}

static void set_isp_format(struct pad_state *pads, unsigned pad,
                           const struct v4l2_mbus_framefmt *wanted)
{
	if (pad == ISP_INPUT) {
		pads[pad].format = *wanted;
		pads[pad].format.code = bayer_or(wanted->code, MEDIA_BUS_FMT_SRGGB10_1X10);
		set_isp_crop(pads, pad, pads[pad].crop);
	} else if (pad == ISP_OUTPUT) {
		pads[pad].format.code = bayer_or(wanted->code, MEDIA_BUS_FMT_YUYV8_2X8);
	}
}

/* Raw data is not cropped here, and no more is imitated. */
static void set_resizer_crop(struct pad_state *pads, unsigned pad, struct v4l2_rect wanted)
{
	pads[0].crop = whole(&pads[0].format);
}

/* The source takes the sink's code, but keeps its own size. */
static void set_resizer(struct pad_state *pads, unsigned pad,
                        const struct v4l2_mbus_framefmt *wanted, u32 code)
{
	pads[pad].format.width = wanted->width;
	pads[pad].format.height = wanted->height;
	if (pad == 0)
		pads[0].format.code = pads[1].format.code = code;
	pads[0].crop = whole(&pads[0].format);
}

static void set_main_path_format(struct pad_state *pads, unsigned pad,
                                 const struct v4l2_mbus_framefmt *wanted)
{
	set_resizer(pads, pad, wanted, bayer_or(wanted->code, MEDIA_BUS_FMT_YUYV8_2X8));
}

static void set_self_path_format(struct pad_state *pads, unsigned pad,
                                 const struct v4l2_mbus_framefmt *wanted)
{
	set_resizer(pads, pad, wanted, MEDIA_BUS_FMT_YUYV8_2X8);
}

static void add_path(struct port *port, struct bridge *isp, const char *resizer_name,
                     const struct bridge_kind *kind, const char *node_name)
{
	struct bridge *resizer = port_add_bridge(port, resizer_name, kind);
	struct video_node *node =
		port_add_node(port, node_name, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE);

	resizer->states[0].crop = whole(&kind->first);
	port_add_link(port, &isp->pads[ISP_OUTPUT], &resizer->pads[0], LINK_ON);
	port_add_link(port, &resizer->pads[1], &node->pad, LINK_FIXED);
}

static void build_rkisp1(struct port *port)
{
	static const struct bridge_kind csi_kind = {
		MEDIA_ENT_F_VID_IF_BRIDGE,
		"io",
		ISP_FIRST_FORMAT(MEDIA_BUS_FMT_SRGGB10_1X10),
		set_csi_format,
	};
	static const struct bridge_kind isp_kind = {
		MEDIA_ENT_F_PROC_VIDEO_PIXEL_FORMATTER,
		"iioo",
		ISP_FIRST_FORMAT(MEDIA_BUS_FMT_SRGGB10_1X10),
		set_isp_format,
		set_isp_crop,
	};
	static const struct bridge_kind main_kind = {
		MEDIA_ENT_F_PROC_VIDEO_SCALER,
		"io",
		ISP_FIRST_FORMAT(MEDIA_BUS_FMT_YUYV8_2X8),
		set_main_path_format,
		set_resizer_crop,
	};
	static const struct bridge_kind self_kind = {
		MEDIA_ENT_F_PROC_VIDEO_SCALER,
		"io",
		ISP_FIRST_FORMAT(MEDIA_BUS_FMT_YUYV8_2X8),
		set_self_path_format,
		set_resizer_crop,
	};
	static const struct v4l2_mbus_framefmt metadata = { .code = MEDIA_BUS_FMT_METADATA_FIXED };
	struct bridge *isp = port_add_bridge(port, "rkisp1_isp", &isp_kind);
	struct bridge *csi = port_add_bridge(port, "rkisp1_csi", &csi_kind);
	struct video_node *node;

	isp->states[ISP_OUTPUT].format.code = MEDIA_BUS_FMT_YUYV8_2X8;
	isp->states[ISP_INPUT].crop = isp->states[ISP_OUTPUT].crop = whole(&isp_kind.first);
	isp->states[ISP_PARAMETERS].format = isp->states[ISP_STATISTICS].format = metadata;
	port_add_link(port, &port->sensor.pads[0], &csi->pads[0], LINK_ON);
	port_add_link(port, &csi->pads[1], &isp->pads[ISP_INPUT], LINK_ON);
	add_path(port, isp, "rkisp1_resizer_mainpath", &main_kind, "rkisp1_mainpath");
	add_path(port, isp, "rkisp1_resizer_selfpath", &self_kind, "rkisp1_selfpath");
	node = port_add_node(port, "rkisp1_stats", V4L2_BUF_TYPE_META_CAPTURE);
	port_add_link(port, &isp->pads[ISP_STATISTICS], &node->pad, LINK_FIXED);
	node = port_add_node(port, "rkisp1_params", V4L2_BUF_TYPE_META_OUTPUT);
	port_add_link(port, &node->pad, &isp->pads[ISP_PARAMETERS], LINK_FIXED);
}

const struct board rkisp1 = {
	.name = "rkisp1",
	.media_driver = "rkisp1",
	.node_driver = "rkisp1",
	/* The driver gives all its devices one bus_info. */
	.ports = { { "rkisp1", "platform:rkisp1", .i2c_bus = 1 },
	           { "rkisp1", "platform:rkisp1", .i2c_bus = 2 } },
	.lacks_grey = true,
	.stamps_at_end = true,
	.storages = YUYV | BYTES | LOW_BITS,
	.word_storage = LOW_BITS,
	.first_fourcc = V4L2_PIX_FMT_YUYV,
	.stride_multiple = 1,
	.mismatch_error = -EPIPE,
	.build = build_rkisp1,
};
