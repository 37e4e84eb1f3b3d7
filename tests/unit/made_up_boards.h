/*
 * Made-up media devices, in place of source/csi/devnode.c and the C library's ioctl(). Their graphs
 * are those of published "media-ctl -p" listings, and their habits those of the drivers.
 */
#pragma once

#include <errno.h>
#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "source/csi/graph.h"

#include "unit.h"

#define FIRST_FD 100000
#define ON MEDIA_LNK_FL_ENABLED
#define FIXED (MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE)
#define TEGRA_SENSOR_MODE 0x009a2008
#define EMBEDDED_CODE 0x7002
/* An IMX219's. */
#define PIXEL_RATE 182400000
#define LINE_PIXELS 3448

enum part_kind {
	MEDIA,
	SENSOR,
	NODE,
	BRIDGE,       /* a sink's format goes to the source of the same rank */
	BRIDGE_BLANK, /* it has no formats */
	RP1_CSI2,     /* a bridge whose source may have the 16-bit code */
	RKISP1_STAGE, /* a source has its crop's size, and is YUYV until it is told otherwise */
};

struct made_up_control {
	uint32_t id;
	const char *name;
	int64_t min, max, usual, value;
	unsigned writes;
};

struct part {
	enum part_kind kind;
	const char *name; /* of a media device, its driver */
	const char *bus_info;
	struct part *media;
	unsigned sinks, pads;
	struct v4l2_mbus_framefmt formats[12];
	struct v4l2_rect crops[12];
	unsigned widest;
	/* A sensor's. */
	uint32_t codes[3];
	unsigned sizes[5][2];
	struct made_up_control controls[12];
	/* A node's. */
	const char *fourccs; /* four letters each */
	struct part *driven; /* the sensor, if the node stands in for it */
	struct v4l2_pix_format pixels;
	bool stores_words;

	bool busy, denied;
	pid_t locked_by;
};

static struct {
	unsigned part_count, link_count, changes;
	struct part parts[64];
	struct made_up_link {
		struct part *source, *sink;
		unsigned source_pad, sink_pad;
		uint32_t flags;
	} links[128];
} world;

static inline uint32_t id_of(const struct part *part)
{
	return (uint32_t)(part - world.parts) + 1;
}

static inline struct part *add_part(struct part *media, enum part_kind kind, const char *name,
                                    unsigned sinks, unsigned sources)
{
	struct part *part = &world.parts[world.part_count++];

	*part = (struct part){ kind,          name,  media ? media->bus_info : "",
		               media,         sinks, .pads = sinks + sources,
		               .widest = 8192 };
	for (unsigned i = 0; i < part->pads; i++) {
		part->formats[i] = (struct v4l2_mbus_framefmt){ 800, 600, MEDIA_BUS_FMT_YUYV8_2X8,
			                                        .field = V4L2_FIELD_NONE };
		part->crops[i] = (struct v4l2_rect){ 0, 0, 800, 600 };
	}
	return part;
}

static inline struct made_up_link *join(struct part *source, unsigned source_pad, struct part *sink,
                                        unsigned sink_pad, uint32_t flags)
{
	world.links[world.link_count] =
		(struct made_up_link){ source, sink, source_pad, sink_pad, flags };
	return &world.links[world.link_count++];
}

static inline struct made_up_control *control_of(struct part *part, uint32_t id)
{
	for (struct made_up_control *control = part->controls; control->id; control++)
		if (control->id == id)
			return control;
	return NULL;
}

static inline uint32_t flipped_code(struct part *sensor, uint32_t code)
{
	static const uint32_t mosaics[] = { MEDIA_BUS_FMT_SRGGB10_1X10, MEDIA_BUS_FMT_SGRBG10_1X10,
		                            MEDIA_BUS_FMT_SGBRG10_1X10,
		                            MEDIA_BUS_FMT_SBGGR10_1X10 };

	if (code != mosaics[0] || !control_of(sensor, V4L2_CID_HFLIP))
		return code;
	return mosaics[control_of(sensor, V4L2_CID_HFLIP)->value +
	               2 * control_of(sensor, V4L2_CID_VFLIP)->value];
}

static inline void set_sensor(struct part *sensor, struct v4l2_mbus_framefmt *format)
{
	struct made_up_control *blanking = control_of(sensor, V4L2_CID_HBLANK);
	unsigned size = 0, code = 0;

	for (unsigned i = 0; sensor->sizes[i][0]; i++)
		if (sensor->sizes[i][0] == format->width && sensor->sizes[i][1] == format->height)
			size = i;
	for (unsigned i = 0; sensor->codes[i]; i++)
		if (flipped_code(sensor, sensor->codes[i]) == format->code)
			code = i;
	*format = sensor->formats[0] =
		(struct v4l2_mbus_framefmt){ sensor->sizes[size][0], sensor->sizes[size][1],
		                             flipped_code(sensor, sensor->codes[code]),
		                             .field = V4L2_FIELD_NONE };
	if (blanking)
		blanking->min = blanking->max = blanking->usual = blanking->value =
			LINE_PIXELS - format->width;
}

static inline void set_stage(struct part *part, unsigned pad)
{
	for (unsigned i = pad; i < part->pads; i++) {
		const struct v4l2_mbus_framefmt *sink = &part->formats[0];

		part->crops[i].width =
			MIN(part->crops[i].width, i ? part->crops[0].width : sink->width);
		part->crops[i].height =
			MIN(part->crops[i].height, i ? part->crops[0].height : sink->height);
		if (i) {
			part->formats[i].width = part->crops[i].width;
			part->formats[i].height = part->crops[i].height;
		}
	}
}

static inline int set_pad(struct part *part, unsigned pad, struct v4l2_mbus_framefmt *format)
{
	world.changes++;
	format->width = MIN(format->width, part->widest);
	if (part->kind == SENSOR && pad == 0) {
		set_sensor(part, format);
	} else if (part->kind == RKISP1_STAGE) {
		part->formats[pad] = *format;
		set_stage(part, pad);
	} else if (pad < part->sinks) {
		part->formats[pad] = part->formats[pad + part->sinks] = *format;
	} else if (part->kind == RP1_CSI2) {
		part->formats[pad].code = format->code;
	}
	*format = part->formats[pad];
	return 0;
}

static inline int subdev_ioctl(struct part *part, unsigned long request, void *argument)
{
	struct v4l2_subdev_format *format = argument;
	struct v4l2_subdev_selection *crop = argument;
	struct v4l2_subdev_mbus_code_enum *code = argument;
	struct v4l2_subdev_frame_size_enum *size = argument;

	if (part->kind == BRIDGE_BLANK)
		return ENOTTY;
	switch (request) {
	case VIDIOC_SUBDEV_G_FMT:
		format->format = part->formats[format->pad];
		return 0;
	case VIDIOC_SUBDEV_S_FMT:
		return part->busy ? EBUSY : set_pad(part, format->pad, &format->format);
	case VIDIOC_SUBDEV_S_SELECTION:
		if (part->kind != RKISP1_STAGE)
			return ENOTTY;
		world.changes++;
		part->crops[crop->pad] = crop->r;
		set_stage(part, crop->pad);
		return 0;
	case VIDIOC_SUBDEV_ENUM_MBUS_CODE:
		code->code = flipped_code(part, part->codes[code->index]);
		return code->code ? 0 : EINVAL;
	case VIDIOC_SUBDEV_ENUM_FRAME_SIZE:
		size->min_width = size->max_width = part->sizes[size->index][0];
		size->min_height = size->max_height = part->sizes[size->index][1];
		return size->min_width ? 0 : EINVAL;
	default:
		return ENOTTY;
	}
}

static inline int control_ioctl(struct part *part, unsigned long request, void *argument)
{
	struct v4l2_query_ext_ctrl *query = argument;
	struct v4l2_ext_control *item;
	struct made_up_control *control = NULL;

	if (request == VIDIOC_QUERY_EXT_CTRL) {
		for (struct made_up_control *next = part->controls; next->id; next++)
			if (query->id & V4L2_CTRL_FLAG_NEXT_CTRL
			            ? next->id > (query->id & ~V4L2_CTRL_FLAG_NEXT_CTRL) &&
			                      (!control || next->id < control->id)
			            : next->id == query->id)
				control = next;
		if (!control)
			return EINVAL;
		*query = (struct v4l2_query_ext_ctrl){ control->id,
			                               V4L2_CTRL_TYPE_INTEGER64,
			                               .minimum = control->min,
			                               .maximum = control->max,
			                               .step = 1,
			                               .default_value = control->usual };
		snprintf(query->name, sizeof(query->name), "%s", control->name);
		return 0;
	}
	item = ((struct v4l2_ext_controls *)argument)->controls;
	control = control_of(part, item->id);
	if (request == VIDIOC_S_EXT_CTRLS && item->value64 != control->value) {
		world.changes++;
		control->writes++;
		control->value = MIN(MAX(item->value64, control->min), control->max);
	}
	item->value64 = control->value;
	return 0;
}

static inline int node_ioctl_made_up(struct part *node, unsigned long request, void *argument)
{
	struct v4l2_capability *about = argument;
	struct v4l2_fmtdesc *listed = argument;
	struct v4l2_frmsizeenum *size = argument;
	struct v4l2_pix_format *pixels = &((struct v4l2_format *)argument)->fmt.pix;

	switch (request) {
	case VIDIOC_QUERYCAP:
		about->device_caps = V4L2_CAP_VIDEO_CAPTURE | (node->driven ? 0 : V4L2_CAP_IO_MC);
		snprintf((char *)about->bus_info, sizeof(about->bus_info), "%s", node->bus_info);
		return 0;
	case VIDIOC_ENUM_FMT:
		if (4 * (size_t)listed->index >= strlen(node->fourccs))
			return EINVAL;
		listed->pixelformat =
			load_le32((const uint8_t *)node->fourccs + 4 * (size_t)listed->index);
		return 0;
	case VIDIOC_ENUM_FRAMESIZES:
		size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
		size->discrete.width = node->driven->sizes[size->index][0];
		size->discrete.height = node->driven->sizes[size->index][1];
		return size->discrete.width ? 0 : EINVAL;
	case VIDIOC_S_FMT:
		if (control_of(node->driven, TEGRA_SENSOR_MODE)) {
			int64_t index = control_of(node->driven, TEGRA_SENSOR_MODE)->value;

			pixels->width = node->driven->sizes[index][0];
			pixels->height = node->driven->sizes[index][1];
		}
		node->pixels = *pixels;
		return set_pad(node->driven, 0,
		               &(struct v4l2_mbus_framefmt){ .width = pixels->width,
		                                             .height = pixels->height });
	case VIDIOC_G_FMT:
		*pixels = node->pixels;
		return 0;
	case VIDIOC_REQBUFS:
		return node->busy ? EBUSY : 0;
	case _IOW('V', 193, int):
		node->stores_words = *(int *)argument == 1;
		return 0;
	default:
		return ENOTTY;
	}
}

static inline int describe_entity(const struct part *media, struct media_entity_desc *entity)
{
	uint32_t id = entity->id & MEDIA_ENT_ID_FLAG_NEXT
	                      ? (entity->id & ~MEDIA_ENT_ID_FLAG_NEXT) + 1
	                      : entity->id;
	const struct part *part;

	while (id <= world.part_count && world.parts[id - 1].media != media)
		id++;
	if (id > world.part_count)
		return EINVAL;
	part = &world.parts[id - 1];
	*entity = (struct media_entity_desc){ id, .pads = (__u16)part->pads, .dev = { 81, id } };
	entity->type = part->kind == SENSOR ? MEDIA_ENT_F_CAM_SENSOR
	               : part->kind == NODE ? MEDIA_ENT_F_IO_V4L
	                                    : MEDIA_ENT_F_V4L2_SUBDEV_UNKNOWN;
	snprintf(entity->name, sizeof(entity->name), "%s", part->name);
	for (unsigned i = 0; i < world.link_count; i++)
		entity->links += world.links[i].source == part;
	return 0;
}

static inline struct media_link_desc describe_link(const struct made_up_link *link)
{
	return (struct media_link_desc){ { id_of(link->source), .index = (__u16)link->source_pad },
		                         { id_of(link->sink), .index = (__u16)link->sink_pad },
		                         .flags = link->flags };
}

static inline int switch_link(const struct media_link_desc *change)
{
	struct made_up_link *link = world.links;

	while (id_of(link->source) != change->source.entity ||
	       id_of(link->sink) != change->sink.entity ||
	       link->source_pad != change->source.index || link->sink_pad != change->sink.index)
		link++;
	if (link->flags & MEDIA_LNK_FL_IMMUTABLE)
		return EINVAL;
	if (link->source->busy || link->sink->busy)
		return EBUSY;
	world.changes++;
	link->flags = change->flags;
	return 0;
}

static inline int media_ioctl(struct part *media, unsigned long request, void *argument)
{
	struct media_device_info *info = argument;
	struct media_links_enum *lists = argument;
	const struct part *part;

	if (request == MEDIA_IOC_DEVICE_INFO) {
		snprintf(info->driver, sizeof(info->driver), "%s", media->name);
		snprintf(info->bus_info, sizeof(info->bus_info), "%s", media->bus_info);
		return 0;
	}
	if (request == MEDIA_IOC_ENUM_ENTITIES)
		return describe_entity(media, argument);
	if (request == MEDIA_IOC_SETUP_LINK)
		return switch_link(argument);
	part = &world.parts[lists->entity - 1];
	for (unsigned i = 0; i < part->pads; i++)
		lists->pads[i].flags = i < part->sinks ? MEDIA_PAD_FL_SINK : MEDIA_PAD_FL_SOURCE;
	for (unsigned i = 0, count = 0; i < world.link_count; i++)
		if (world.links[i].source == part)
			lists->links[count++] = describe_link(&world.links[i]);
	return 0;
}

int ioctl(int fd, unsigned long request, ...)
{
	struct part *part = &world.parts[fd - FIRST_FD - 1];
	va_list arguments;
	void *argument;

	va_start(arguments, request);
	argument = va_arg(arguments, void *);
	va_end(arguments);
	if (request == VIDIOC_QUERY_EXT_CTRL || request == VIDIOC_G_EXT_CTRLS ||
	    request == VIDIOC_S_EXT_CTRLS)
		errno = control_ioctl(part->driven ? part->driven : part, request, argument);
	else if (part->kind == MEDIA)
		errno = media_ioctl(part, request, argument);
	else if (part->kind == NODE)
		errno = node_ioctl_made_up(part, request, argument);
	else
		errno = subdev_ioctl(part, request, argument);
	return errno ? -1 : 0;
}

void devnode_path(unsigned major, unsigned minor, char path[DEVNODE_PATH_SIZE])
{
	snprintf(path, DEVNODE_PATH_SIZE, "/made-up/%u", minor);
}

void devnode_visit_media(void (*visit)(void *user, const char *path), void *user)
{
	char path[DEVNODE_PATH_SIZE];

	for (unsigned i = 0; i < world.part_count; i++) {
		devnode_path(0, i + 1, path);
		if (world.parts[i].kind == MEDIA)
			visit(user, path);
	}
}

int devnode_open(const char *path)
{
	int id = (int)strtol(strrchr(path, '/') + 1, NULL, 10);

	return world.parts[id - 1].denied ? -EACCES : FIRST_FD + id;
}

bool devnode_lock(int fd, unsigned byte, pid_t *holder)
{
	*holder = world.parts[fd - FIRST_FD - 1].locked_by;
	return !*holder;
}
