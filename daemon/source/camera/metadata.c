#include "source/camera/metadata.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

/* No camera takes longer from the exposure to the delivery, so an earlier time is a misreading. */
#define LONGEST_DELAY_NS (2 * NS_PER_S)
#define ACCESS_PATIENCE_MS 2000
#define ACCESS_STEP_MS 20

/* Just after plugging, udev may have given us the video node and not yet this one. */
static void await_access(const char *path)
{
	for (int waited_ms = 0;
	     waited_ms < ACCESS_PATIENCE_MS && access(path, R_OK | W_OK) < 0 && errno == EACCES;
	     waited_ms += ACCESS_STEP_MS)
		poll(NULL, 0, ACCESS_STEP_MS);
}

void metadata_open(struct metadata *metadata, const char *path, bool d4xx)
{
	/* A kernel that does not offer this model's Intel blocks answers with the plain format. */
	struct v4l2_format format = { .type = V4L2_BUF_TYPE_META_CAPTURE,
		                      .fmt.meta.dataformat =
		                              d4xx ? V4L2_META_FMT_D4XX : V4L2_META_FMT_UVC };
	struct error ignored;

	await_access(path);
	if (!*path || node_open(&metadata->node, path, NODE_METADATA, &ignored))
		return;
	if (node_ioctl(&metadata->node, VIDIOC_S_FMT, &format) ||
	    node_start(&metadata->node, 0, &ignored))
		node_close(&metadata->node);
	metadata->blocks = format.fmt.meta.dataformat == V4L2_META_FMT_D4XX;
}

void metadata_close(struct metadata *metadata)
{
	if (metadata->node.buffer_count)
		node_close(&metadata->node);
}

static bool read_next(struct metadata *metadata, enum stereod_clock clock)
{
	struct frame_records *records = &metadata->records;
	struct node_frame buffer;

	if (node_dequeue(&metadata->node, &buffer))
		return false;
	*records = records_parse(buffer.data, buffer.size, metadata->blocks,
	                         metadata->clock.ns_per_tick);
	metadata->sequence = buffer.sequence;
	metadata->has_records = true;
	node_queue(&metadata->node, buffer.index);
	/* The records are stamped by the same clock as the frames. */
	if (clock == STEREOD_CLOCK_REALTIME)
		records->host_ns += now_ns() - clock_ns(CLOCK_REALTIME);
	if (records->scr && clock != STEREOD_CLOCK_FOREIGN)
		camera_clock_add(&metadata->clock, records->scr, records->host_ns);
	return true;
}

struct stereod_sensor metadata_of(struct metadata *metadata, const struct node_frame *frame)
{
	const struct frame_records *records = &metadata->records;
	struct stereod_sensor sensor = { 0 };
	int64_t pts_ns;

	/* A frame's metadata is ready before the frame, if there is any. */
	while (metadata->node.buffer_count &&
	       (!metadata->has_records || (int32_t)(frame->sequence - metadata->sequence) > 0))
		if (!read_next(metadata, frame->clock))
			break;
	if (!metadata->has_records || metadata->sequence != frame->sequence)
		return sensor;
	sensor = records->sensor;
	if (!records->pts || !camera_clock_convert(&metadata->clock, records->pts, &pts_ns) ||
	    pts_ns > frame->received_ns || pts_ns < frame->received_ns - LONGEST_DELAY_NS)
		return sensor;
	sensor.pts_ns = (uint64_t)pts_ns;
	sensor.known |= STEREOD_KNOWN_PTS;
	if (records->has_optical_time &&
	    records->optical_time_us * INT64_C(1000) < LONGEST_DELAY_NS) {
		sensor.mid_exposure_ns = sensor.pts_ns - records->optical_time_us * UINT64_C(1000);
		sensor.known |= STEREOD_KNOWN_MID_EXPOSURE;
	}
	return sensor;
}
