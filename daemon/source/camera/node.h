/* One V4L2 capture node. Only node_dequeue() and node_queue() never block. */
#pragma once

#include <linux/videodev2.h>

#include "source/source.h"
#include "source/timing.h"

#define NODE_BUFFERS 6
#define NODE_VIDEO (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE)
#define NODE_METADATA V4L2_CAP_META_CAPTURE

struct node {
	int fd; /* -1 when closed */
	char path[CONFIG_MAX_TEXT];
	char card[32];
	enum v4l2_buf_type type;
	unsigned buffer_count;
	struct node_buffer {
		uint8_t *data;
		size_t size;
		int64_t queued_ns;
	} buffers[VIDEO_MAX_FRAME];
	struct sequence sequence;
};

struct node_frame {
	unsigned index;
	const uint8_t *data;
	size_t size;
	bool flagged;      /* as faulty, by the driver */
	uint32_t sequence; /* the driver's */
	unsigned gap;      /* frames lost before this one */
	int64_t timestamp_ns, received_ns;
	enum stereod_clock clock;
	struct stereod_sensor sensor; /* left for the caller to fill in */
};

/* `kinds` is NODE_VIDEO or NODE_METADATA. Returns 0 or a negative errno: -ENOTTY for another. */
int node_open(struct node *node, const char *path, uint32_t kinds, struct error *error);
void node_close(struct node *node);

/* Returns 0 or a negative errno. */
int node_ioctl(const struct node *node, unsigned long request, void *argument);

/* Asks for the mode's format, size (if not 0) and stride, and fills in what the driver set. */
int node_set_format(struct node *node, struct mode *mode, struct error *error);

/* Asks for `fps`, unless that is 0. Gives the interval that is in force, or 0 if unknown. */
int node_set_rate(struct node *node, double fps, int64_t *interval_ns, struct error *error);

int node_start(struct node *node, size_t frame_size, struct error *error);

/* Both return 0 or a negative errno. */
int node_dequeue(struct node *node, struct node_frame *frame);
int node_queue(struct node *node, unsigned index);

/* Words for an errno from `action`. Returns the negative errno. */
int node_fail(const struct node *node, const char *action, int number, struct error *error);
