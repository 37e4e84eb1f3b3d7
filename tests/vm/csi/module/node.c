#include "node.h"

#include <media/v4l2-ioctl.h>

#include "port.h"

#define MIN_SIDE 16u
#define META_BYTES 16384

static int query_capabilities(struct file *file, void *handle, struct v4l2_capability *capability)
{
	const struct video_node *node = video_drvdata(file);
	const struct port *port = node->port;
	const struct board *board = port->board;

	strscpy(capability->driver, board->node_driver, sizeof(capability->driver));
	strscpy(capability->card,
	        board->sizes == SIZES_OF_SENSOR ? node->video.name : board->node_driver,
	        sizeof(capability->card));
	strscpy(capability->bus_info, board->ports[port->index].bus_info,
	        sizeof(capability->bus_info));
	return 0;
}

static bool offers(const struct video_node *node, const struct format *format)
{
	const struct board *board = node->port->board;

	if (board->sizes == SIZES_OF_SENSOR && !sensor_has_code(&node->port->sensor, format->code))
		return false;
	if (board->lacks_grey && format->order == GREY && format->storage != YUYV)
		return false;
	return format->storage & board->storages;
}

/* Counts among those for that bus code, or among all if it is 0. Returns NULL past the end. */
static const struct format *offered_at(const struct video_node *node, u32 code, unsigned index)
{
	const struct format *format;

	for (unsigned i = 0; (format = format_at(i)); i++)
		if (offers(node, format) && (!code || format->code == code) && !index--)
			break;
	return format;
}

static const struct format *offered_as(const struct video_node *node, u32 fourcc)
{
	const struct format *format;

	for (unsigned i = 0; (format = format_at(i)); i++)
		if (offers(node, format) && format->fourcc == fourcc)
			break;
	return format;
}

static int list_formats(struct file *file, void *handle, struct v4l2_fmtdesc *entry)
{
	const struct format *format =
		offered_at(video_drvdata(file), entry->mbus_code, entry->index);

	if (!format)
		return -EINVAL;
	entry->pixelformat = format->fourcc;
	/* The kernel warns of a format that it does not know, unless the driver describes it. */
	strscpy(entry->description, "Raw samples", sizeof(entry->description));
	return 0;
}

static struct v4l2_area largest_size(struct video_node *node)
{
	struct v4l2_mbus_framefmt sent = sensor_format(&node->port->sensor);

	if (node->port->board->sizes == SIZES_UP_TO_SENSOR)
		return (struct v4l2_area){ sent.width, sent.height };
	return (struct v4l2_area){ NODE_MAX_SIDE, NODE_MAX_SIDE };
}

static int list_sizes(struct file *file, void *handle, struct v4l2_frmsizeenum *entry)
{
	struct video_node *node = video_drvdata(file);
	struct v4l2_area most = largest_size(node);
	bool discrete = node->port->board->sizes == SIZES_OF_SENSOR;

	if (!offered_as(node, entry->pixel_format) || entry->index >= (discrete ? SENSOR_SIZES : 1))
		return -EINVAL;
	if (discrete) {
		entry->type = V4L2_FRMSIZE_TYPE_DISCRETE;
		entry->discrete.width = node->port->sensor.sizes[entry->index].width;
		entry->discrete.height = node->port->sensor.sizes[entry->index].height;
	} else {
		entry->type = V4L2_FRMSIZE_TYPE_STEPWISE;
		entry->stepwise = (struct v4l2_frmsize_stepwise){ MIN_SIDE, most.width,  4,
			                                          MIN_SIDE, most.height, 1 };
	}
	return 0;
}

static int list_intervals(struct file *file, void *handle, struct v4l2_frmivalenum *entry)
{
	if (entry->index || !offered_as(video_drvdata(file), entry->pixel_format))
		return -EINVAL;
	entry->type = V4L2_FRMIVAL_TYPE_DISCRETE;
	entry->discrete = (struct v4l2_fract){ 1, SENSOR_DEFAULT_FPS };
	return 0;
}

/* Only a Jetson has this. It names the mode's rate, whatever is asked for and whatever is true. */
static int name_interval(struct file *file, void *handle, struct v4l2_streamparm *request)
{
	request->parm.capture.capability = V4L2_CAP_TIMEPERFRAME;
	request->parm.capture.timeperframe = (struct v4l2_fract){ 1, SENSOR_DEFAULT_FPS };
	return 0;
}

/* Finds the nearest layout that the node has, and takes it unless it is only a trial. */
static int fit_layout(struct video_node *node, struct layout *layout, u32 fourcc, bool trial)
{
	const struct board *board = node->port->board;
	const struct format *format = offered_as(node, fourcc) ?: offered_at(node, 0, 0);
	struct v4l2_area most = largest_size(node);
	struct v4l2_mbus_framefmt size = {
		.width = clamp(ALIGN_DOWN(layout->width, 4), MIN_SIDE, most.width),
		.height = clamp(layout->height, MIN_SIDE, most.height),
		.code = format->code,
	};

	if (board->sizes == SIZES_OF_SENSOR) {
		int error = sensor_set_format(&node->port->sensor, &size, trial);

		if (error)
			return error;
	}
	layout->format = format;
	layout->storage = format->storage == LOW_BITS ? node->word_storage : format->storage;
	layout->width = size.width;
	layout->height = size.height;
	layout->stride = ALIGN(format_row_bytes(layout->storage, format->bits, size.width),
	                       board->stride_multiple);
	if (!trial)
		node->layout = *layout;
	return 0;
}

static void describe(const struct layout *layout, struct v4l2_format *reply)
{
	unsigned bytes = layout->stride * layout->height;

	if (V4L2_TYPE_IS_MULTIPLANAR(reply->type))
		reply->fmt.pix_mp = (struct v4l2_pix_format_mplane){
			.width = layout->width,
			.height = layout->height,
			.pixelformat = layout->format->fourcc,
			.field = V4L2_FIELD_NONE,
			.colorspace = V4L2_COLORSPACE_RAW,
			.num_planes = 1,
			.plane_fmt[0] = { .sizeimage = bytes, .bytesperline = layout->stride },
		};
	else
		reply->fmt.pix = (struct v4l2_pix_format){
			.width = layout->width,
			.height = layout->height,
			.pixelformat = layout->format->fourcc,
			.field = V4L2_FIELD_NONE,
			.colorspace = V4L2_COLORSPACE_RAW,
			.bytesperline = layout->stride,
			.sizeimage = bytes,
		};
}

static int get_format(struct file *file, void *handle, struct v4l2_format *request)
{
	const struct video_node *node = video_drvdata(file);

	if (request->type != node->queue.type)
		return -EINVAL;
	if (node->meta.buffersize)
		request->fmt.meta = node->meta;
	else
		describe(&node->layout, request);
	return 0;
}

static int negotiate(struct video_node *node, struct v4l2_format *request, bool trial)
{
	/* The single- and multi-planar structures begin alike. */
	const struct v4l2_pix_format *wanted = &request->fmt.pix;
	struct layout layout = { .width = wanted->width, .height = wanted->height };
	int error;

	if (request->type != node->queue.type)
		return -EINVAL;
	if (!trial && vb2_is_busy(&node->queue))
		return -EBUSY;
	error = fit_layout(node, &layout, wanted->pixelformat, trial);
	if (!error)
		describe(&layout, request);
	return error;
}

static int try_format(struct file *file, void *handle, struct v4l2_format *request)
{
	return negotiate(video_drvdata(file), request, true);
}

static int set_format(struct file *file, void *handle, struct v4l2_format *request)
{
	return negotiate(video_drvdata(file), request, false);
}

static long private_ioctl(struct file *file, void *handle, bool has_priority, unsigned command,
                          void *argument)
{
	struct video_node *node = video_drvdata(file);
	const struct board *board = node->port->board;

	return board->ioctl ? board->ioctl(node, command, argument) : -ENOTTY;
}

static const struct v4l2_ioctl_ops ioctl_ops = {
	.vidioc_querycap = query_capabilities,
	.vidioc_enum_fmt_vid_cap = list_formats,
	.vidioc_enum_framesizes = list_sizes,
	.vidioc_enum_frameintervals = list_intervals,
	.vidioc_g_parm = name_interval,
	.vidioc_s_parm = name_interval,
	.vidioc_g_fmt_vid_cap = get_format,
	.vidioc_try_fmt_vid_cap = try_format,
	.vidioc_s_fmt_vid_cap = set_format,
	.vidioc_g_fmt_vid_cap_mplane = get_format,
	.vidioc_try_fmt_vid_cap_mplane = try_format,
	.vidioc_s_fmt_vid_cap_mplane = set_format,
	.vidioc_g_fmt_meta_cap = get_format,
	.vidioc_s_fmt_meta_cap = get_format,
	.vidioc_g_fmt_meta_out = get_format,
	.vidioc_s_fmt_meta_out = get_format,
	.vidioc_reqbufs = vb2_ioctl_reqbufs,
	.vidioc_querybuf = vb2_ioctl_querybuf,
	.vidioc_qbuf = vb2_ioctl_qbuf,
	.vidioc_dqbuf = vb2_ioctl_dqbuf,
	.vidioc_expbuf = vb2_ioctl_expbuf,
	.vidioc_streamon = vb2_ioctl_streamon,
	.vidioc_streamoff = vb2_ioctl_streamoff,
	.vidioc_default = private_ioctl,
};

static const struct v4l2_file_operations file_ops = {
	.owner = THIS_MODULE,
	.open = v4l2_fh_open,
	.release = vb2_fop_release,
	.poll = vb2_fop_poll,
	.mmap = vb2_fop_mmap,
	.unlocked_ioctl = video_ioctl2,
};

static int check_link(struct media_link *link)
{
	const struct video_node *node = container_of(link->sink, struct video_node, pad);
	const struct board *board = node->port->board;
	const struct layout *layout = &node->layout;
	struct v4l2_subdev_format source = { .which = V4L2_SUBDEV_FORMAT_ACTIVE,
		                             .pad = link->source->index };
	bool same_size;

	if (node->meta.buffersize || board->sizes == SIZES_OF_SENSOR)
		return 0;
	/* rkcif has links to idle nodes on by default, and does not mind their formats. */
	if (board->sizes == SIZES_UP_TO_SENSOR && node != node->port->capture)
		return 0;
	if (v4l2_subdev_call(media_entity_to_v4l2_subdev(link->source->entity), pad, get_fmt, NULL,
	                     &source))
		return -EINVAL;
	same_size = source.format.width == layout->width && source.format.height == layout->height;
	if (source.format.code != layout->format->code || (board->sizes == SIZES_ANY && !same_size))
		return board->mismatch_error;
	return 0;
}

static const struct media_entity_operations entity_ops = { .link_validate = check_link };

bool node_is_linked(const struct video_node *node)
{
	return media_pad_remote_pad_first(&node->pad);
}

static u32 capability_for(enum v4l2_buf_type type)
{
	switch (type) {
	case V4L2_BUF_TYPE_META_CAPTURE:
		return V4L2_CAP_META_CAPTURE;
	case V4L2_BUF_TYPE_META_OUTPUT:
		return V4L2_CAP_META_OUTPUT;
	case V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE:
		return V4L2_CAP_VIDEO_CAPTURE_MPLANE;
	default:
		return V4L2_CAP_VIDEO_CAPTURE;
	}
}

int node_init(struct video_node *node, struct port *port, const char *name, enum v4l2_buf_type type)
{
	const struct board *board = port->board;
	struct video_device *video = &node->video;
	struct layout first = { .width = 640, .height = 480 };
	bool output = type == V4L2_BUF_TYPE_META_OUTPUT;

	node->port = port;
	node->word_storage = board->word_storage;
	if (output || type == V4L2_BUF_TYPE_META_CAPTURE)
		node->meta =
			(struct v4l2_meta_format){ v4l2_fourcc('S', 'E', 'N', 'S'), META_BYTES };
	node->pad.flags = output ? MEDIA_PAD_FL_SOURCE : MEDIA_PAD_FL_SINK;

	strscpy(video->name, name, sizeof(video->name));
	video->v4l2_dev = &port->receiver->v4l2;
	video->fops = &file_ops;
	video->ioctl_ops = &ioctl_ops;
	video->release = video_device_release_empty;
	video->lock = &port->lock;
	video->queue = &node->queue;
	video->vfl_dir = output ? VFL_DIR_TX : VFL_DIR_RX;
	video->device_caps = capability_for(type) | V4L2_CAP_STREAMING;
	video->entity.ops = &entity_ops;
	video_set_drvdata(video, node);
	if (board->sizes == SIZES_ANY)
		video->device_caps |= V4L2_CAP_IO_MC;
	if (board->sizes == SIZES_OF_SENSOR) {
		video->ctrl_handler = &port->sensor.controls;
	} else {
		v4l2_disable_ioctl(video, VIDIOC_ENUM_FRAMEINTERVALS);
		v4l2_disable_ioctl(video, VIDIOC_G_PARM);
		v4l2_disable_ioctl(video, VIDIOC_S_PARM);
	}
	return fit_layout(node, &first, board->first_fourcc, false) ?: queue_init(node, type) ?: media_entity_pads_init(&video->entity, 1, &node->pad);
}
