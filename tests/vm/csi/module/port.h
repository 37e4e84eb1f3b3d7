/* A CSI port: a sensor, and the graph that leads from it to the video nodes. */
#pragma once

#include <linux/platform_device.h>
#include <media/media-device.h>
#include <media/v4l2-device.h>

#include "board.h"
#include "bridge.h"
#include "node.h"
#include "sensor.h"

#define LINK_OFF 0
#define LINK_ON MEDIA_LNK_FL_ENABLED
#define LINK_FIXED (MEDIA_LNK_FL_ENABLED | MEDIA_LNK_FL_IMMUTABLE)

struct receiver {
	struct platform_device *device;
	struct media_device media;
	struct v4l2_device v4l2;
};

struct port {
	unsigned index;
	const struct board *board;
	struct receiver *receiver;
	struct sensor sensor;
	struct bridge bridges[4];
	struct video_node nodes[8];
	unsigned bridge_count, node_count;
	/* The first node, which alone gets frames. The others can stream, but in silence. */
	struct video_node *capture;
	/* What its stamps are ahead of CLOCK_MONOTONIC. */
	s64 clock_offset_ns;
	/* The first failure while it was built, after which the port_add functions do nothing. */
	int error;

	/* Held during every ioctl on a node. */
	struct mutex lock;
	struct media_pipeline pipeline;
	struct task_struct *thread;
	u16 row[NODE_MAX_SIDE];
};

/* Each needs its finish, even if it fails. The platform driver must be registered first. */
int receiver_init(struct receiver *receiver, const struct board *board, unsigned index);
int port_init(struct port *port, struct receiver *receiver, const struct board *board,
              const struct model *model, unsigned index);
/* Makes the media device and the sub-devices appear, once its ports are there. */
int receiver_publish(struct receiver *receiver);
/* The ports go first. */
void receiver_finish(struct receiver *receiver);
void port_finish(struct port *port);

struct bridge *port_add_bridge(struct port *port, const char *name, const struct bridge_kind *kind);
struct video_node *port_add_node(struct port *port, const char *name, enum v4l2_buf_type type);
void port_add_link(struct port *port, struct media_pad *source, struct media_pad *sink, u32 flags);
