#include "source/camera/node.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libv4l2.h>
#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

/*
 * A camera that stamps every USB packet makes 176 kB of metadata a second. uvcvideo's own buffers
 * have 10 kB, which such frames overflow at 17 fps or less, and it discards a full one.
 */
#define METADATA_BUFFER_SIZE (MIB / 2)

static bool is_multiplanar(const struct node *node)
{
	return node->type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
}

int node_ioctl(const struct node *node, unsigned long request, void *argument)
{
	while (v4l2_ioctl(node->fd, request, argument) < 0)
		if (errno != EINTR)
			return -errno;
	return 0;
}

static void explain_denial(const char *path, struct error *error)
{
	struct group entry, *group = NULL;
	char storage[4096];
	struct stat status;

	if (stat(path, &status) == 0)
		getgrgid_r(status.st_gid, &entry, storage, sizeof(storage), &group);
	error_set(error,
	          "permission denied for %s; the daemon's user needs read and write access, as "
	          "through group \"%s\"",
	          path, group && status.st_gid ? group->gr_name : "video");
}

int node_fail(const struct node *node, const char *action, int number, struct error *error)
{
	if (number == -ENOENT || number == -ENODEV || number == -ENXIO)
		error_set(error, "%s is absent or unplugged; plug the camera in", node->path);
	else if (number == -EACCES || number == -EPERM)
		explain_denial(node->path, error);
	else if (number == -EBUSY)
		error_set(error, "%s is busy; stop the program that is using it (fuser -v %s)",
		          node->path, node->path);
	else if (number == -ENOSPC)
		error_set(error,
		          "%s lacks USB bandwidth; use a port on another bus (\"lsusb -t\" shows "
		          "them), or lower the size or rate, which seldom helps with MJPG",
		          node->path);
	else
		error_set(error, "%s: %s failed: %s; see the kernel's log", node->path, action,
		          strerror(-number));
	return number;
}

int node_open(struct node *node, const char *path, uint32_t kinds, struct error *error)
{
	struct v4l2_capability about = { 0 };
	uint32_t abilities;
	int result;

	*node = (struct node){ .fd = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY) };
	result = node->fd < 0 ? -errno : node_ioctl(node, VIDIOC_QUERYCAP, &about);
	snprintf(node->path, sizeof(node->path), "%s", path);
	snprintf(node->card, sizeof(node->card), "%.31s", (const char *)about.card);
	/* `capabilities` speaks for the whole device, its metadata nodes included. */
	abilities =
		about.capabilities & V4L2_CAP_DEVICE_CAPS ? about.device_caps : about.capabilities;
	node->type = kinds == NODE_METADATA               ? V4L2_BUF_TYPE_META_CAPTURE
	             : abilities & V4L2_CAP_VIDEO_CAPTURE ? V4L2_BUF_TYPE_VIDEO_CAPTURE
	                                                  : V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
	if (result == 0 && abilities & V4L2_CAP_STREAMING && abilities & kinds)
		return 0;
	node_close(node);
	if (result && result != -ENOTTY)
		return node_fail(node, "opening", result, error);
	error_set(error,
	          "%s is not a video capture node; \"stereoctl devices\" lists those that are",
	          path);
	return -ENOTTY;
}

void node_close(struct node *node)
{
	if (node->fd < 0)
		return;
	for (unsigned i = 0; i < node->buffer_count; i++)
		v4l2_munmap(node->buffers[i].data, node->buffers[i].size);
	v4l2_close(node->fd);
	node->fd = -1;
	node->buffer_count = 0;
}

/* The matrices for SMPTE 240M and Rec. 2020 are taken as the nearer of the two that we have. */
static unsigned yuv_coding(unsigned space, unsigned matrix, unsigned range)
{
	matrix = matrix ? matrix : V4L2_MAP_YCBCR_ENC_DEFAULT(space);
	range = range ? range : V4L2_MAP_QUANTIZATION_DEFAULT(false, space, matrix);
	return (matrix == V4L2_YCBCR_ENC_601 || matrix == V4L2_YCBCR_ENC_XV601 ||
	                        matrix == V4L2_YCBCR_ENC_SYCC
	                ? 0
	                : YUV_REC_709) |
	       (range == V4L2_QUANTIZATION_FULL_RANGE ? YUV_FULL_RANGE : 0);
}

int node_set_format(struct node *node, struct mode *mode, struct error *error)
{
	struct v4l2_format format = { .type = node->type };
	/* Both forms begin with width, height, pixelformat and field. */
	struct v4l2_pix_format *pixels = &format.fmt.pix;
	struct v4l2_pix_format_mplane *multi = &format.fmt.pix_mp;
	int result = node_ioctl(node, VIDIOC_G_FMT, &format);
	unsigned width = mode->width ? mode->width : pixels->width;
	unsigned height = mode->height ? mode->height : pixels->height;

	/*
	 * libv4l2 passes a descriptor that it has not adopted straight to the kernel. A
	 * multi-planar one stays that way: libv4l's mplane plugin would take it over, hide the data
	 * offset and print to stdout.
	 */
	if (result == 0 && !is_multiplanar(node) &&
	    v4l2_fd_open(node->fd, V4L2_DISABLE_CONVERSION) < 0)
		result = -errno;
	if (result)
		return node_fail(node, "reading the format", result, error);

	format = (struct v4l2_format){ .type = node->type,
		                       .fmt.pix = { .width = width,
		                                    .height = height,
		                                    .pixelformat = format_code(mode->format),
		                                    .field = V4L2_FIELD_NONE } };
	if (is_multiplanar(node)) {
		multi->num_planes = 1;
		multi->plane_fmt->bytesperline = mode->stride;
	} else {
		pixels->bytesperline = mode->stride;
	}
	result = node_ioctl(node, VIDIOC_S_FMT, &format);
	if (result)
		return node_fail(node, "setting the format", result, error);
	if (pixels->pixelformat != format_code(mode->format) ||
	    (mode->width && (pixels->width != width || pixels->height != height)))
		return fail(error,
		            "%s set %.4s %ux%u when asked for %s %ux%u; \"stereoctl devices\" "
		            "lists its modes",
		            node->path, (const char *)&pixels->pixelformat, pixels->width,
		            pixels->height, mode->format->fourcc, width, height);
	mode->width = pixels->width;
	mode->height = pixels->height;
	if (is_multiplanar(node)) {
		mode->stride = multi->plane_fmt->bytesperline;
		mode->yuv_coding =
			yuv_coding(multi->colorspace, multi->ycbcr_enc, multi->quantization);
	} else {
		mode->stride = pixels->bytesperline;
		mode->yuv_coding =
			yuv_coding(pixels->colorspace, pixels->ycbcr_enc, pixels->quantization);
	}
	return 0;
}

int node_set_rate(struct node *node, double fps, int64_t *interval_ns, struct error *error)
{
	struct v4l2_streamparm parameters = { .type = node->type };
	struct v4l2_fract *interval = &parameters.parm.capture.timeperframe;
	int result;

	*interval = (struct v4l2_fract){ 1000, (uint32_t)lround(fps * 1000) };
	result = node_ioctl(node, fps ? VIDIOC_S_PARM : VIDIOC_G_PARM, &parameters);
	*interval_ns = result == 0 && interval->denominator
	                       ? NS_PER_S * interval->numerator / interval->denominator
	                       : 0;
	/* Many drivers for bare sensors have no rate to set. */
	if (result && result != -ENOTTY && result != -EINVAL)
		return node_fail(node, "setting the frame rate", result, error);
	return 0;
}

struct exchange {
	struct v4l2_buffer buffer;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

static int exchange_buffer(const struct node *node, unsigned long request, unsigned index,
                           struct exchange *exchange)
{
	*exchange = (struct exchange){
		.buffer = { .index = index, .type = node->type, .memory = V4L2_MEMORY_MMAP }
	};
	if (is_multiplanar(node)) {
		exchange->buffer.m.planes = exchange->planes;
		exchange->buffer.length = VIDEO_MAX_PLANES;
	}
	return node_ioctl(node, request, &exchange->buffer);
}

int node_queue(struct node *node, unsigned index)
{
	struct exchange exchange;

	node->buffers[index].queued_ns = now_ns();
	return exchange_buffer(node, VIDIOC_QBUF, index, &exchange);
}

static int map_next_buffer(struct node *node)
{
	struct node_buffer *buffer = &node->buffers[node->buffer_count];
	struct exchange exchange;
	int result = exchange_buffer(node, VIDIOC_QUERYBUF, node->buffer_count, &exchange);

	if (result)
		return result;
	buffer->size = is_multiplanar(node) ? exchange.planes[0].length : exchange.buffer.length;
	buffer->data = v4l2_mmap(NULL, buffer->size, PROT_READ, MAP_SHARED, node->fd,
	                         is_multiplanar(node) ? exchange.planes[0].m.mem_offset
	                                              : exchange.buffer.m.offset);
	return buffer->data == MAP_FAILED ? -errno : node_queue(node, node->buffer_count++);
}

/* Returns their number, or a negative errno. */
static int allocate_buffers(const struct node *node)
{
	struct v4l2_requestbuffers usual = { .count = NODE_BUFFERS,
		                             .type = node->type,
		                             .memory = V4L2_MEMORY_MMAP };
	struct v4l2_create_buffers large = {
		.count = NODE_BUFFERS,
		.memory = V4L2_MEMORY_MMAP,
		.format = { .type = node->type, .fmt.meta.buffersize = METADATA_BUFFER_SIZE },
	};
	int result;

	if (node->type == V4L2_BUF_TYPE_META_CAPTURE &&
	    node_ioctl(node, VIDIOC_CREATE_BUFS, &large) == 0)
		return (int)large.count;
	result = node_ioctl(node, VIDIOC_REQBUFS, &usual);
	return result ? result : usual.count < 2 ? -ENOMEM : (int)usual.count;
}

int node_start(struct node *node, size_t frame_size, struct error *error)
{
	int count = allocate_buffers(node), result = MIN(count, 0);

	while (result == 0 && node->buffer_count < MIN((size_t)count, COUNT(node->buffers)))
		result = map_next_buffer(node);
	if (result)
		return node_fail(node, "setting up buffers", result, error);
	if (node->buffers[0].size < frame_size)
		return fail(
			error,
			"%s has buffers of %zu bytes, but a frame takes %zu; check camera.stride",
			node->path, node->buffers[0].size, frame_size);
	result = node_ioctl(node, VIDIOC_STREAMON, &node->type);
	return result ? node_fail(node, "starting the stream", result, error) : 0;
}

int node_dequeue(struct node *node, struct node_frame *frame)
{
	struct exchange exchange;
	const struct v4l2_buffer *got = &exchange.buffer;
	const struct node_buffer *buffer;
	size_t start, end;
	int result = exchange_buffer(node, VIDIOC_DQBUF, 0, &exchange);

	if (result)
		return result;
	if (got->index >= node->buffer_count)
		return -EIO;
	buffer = &node->buffers[got->index];
	end = MIN(is_multiplanar(node) ? exchange.planes[0].bytesused : got->bytesused,
	          buffer->size);
	start = MIN(exchange.planes[0].data_offset, end);
	*frame = (struct node_frame){
		.index = got->index,
		.data = buffer->data + start,
		.size = end - start,
		.sequence = got->sequence,
		.flagged = got->flags & V4L2_BUF_FLAG_ERROR,
		.timestamp_ns = (int64_t)((uint64_t)got->timestamp.tv_sec * NS_PER_S +
		                          (uint64_t)got->timestamp.tv_usec * 1000),
		.received_ns = now_ns(),
	};
	frame->clock = timing_classify(frame->timestamp_ns, buffer->queued_ns, frame->received_ns,
	                               clock_ns(CLOCK_REALTIME));
	frame->gap = timing_count_gap(&node->sequence, got->sequence, frame->flagged);
	return 0;
}
