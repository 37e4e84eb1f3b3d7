/* A video node: node.c has its formats, and queue.c its streaming. */
#pragma once

#include <media/v4l2-dev.h>
#include <media/videobuf2-v4l2.h>

#include "formats.h"

#define NODE_MAX_SIDE 4096u

struct port;

struct layout {
	const struct format *format;
	/* This need not be what the format's name promises. */
	enum storage storage;
	unsigned width, height, stride;
};

struct video_node {
	struct video_device video;
	struct media_pad pad;
	struct port *port;
	/* A node for metadata has this instead of a layout. */
	struct v4l2_meta_format meta;
	struct layout layout;
	/* How it stores the formats that promise LOW_BITS, from the next S_FMT on. */
	enum storage word_storage;

	struct vb2_queue queue;
	bool streaming;
	spinlock_t buffers_lock;
	struct list_head buffers;
};

/* Leaves it to be registered. */
int node_init(struct video_node *node, struct port *port, const char *name,
              enum v4l2_buf_type type);
int queue_init(struct video_node *node, enum v4l2_buf_type type);
bool node_is_linked(const struct video_node *node);

static inline unsigned node_buffer_bytes(const struct video_node *node)
{
	return node->meta.buffersize ?: node->layout.stride * node->layout.height;
}
