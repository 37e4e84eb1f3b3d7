/* A whole camera, of one node or one for each eye. These calls block, so they run on the worker. */
#pragma once

#include "source/camera/changes.h"
#include "source/camera/metadata.h"
#include "source/csi/port.h"

/* Begins cleared. */
struct device {
	unsigned node_count, port_count;
	struct node nodes[2];
	struct port
		ports[2]; /* behind the nodes, if they are bare sensors that were set up or found */
	struct changes changes[2]; /* to each node's controls, or its sensor's */
	struct metadata metadata;  /* of the left eye's node */
	bool auto_found_node;      /* in this opening or an earlier one */
	struct source_info info;
	struct error warning; /* of something that did not keep it from streaming */
};

/*
 * Finds and configures it, and starts it. Both return 0, -ENODEV if it is absent, or another
 * negative value; a failure leaves it closed. Some controls can be set only between the two.
 */
int device_open(struct device *device, const struct camera_config *config,
                const struct control_list *controls, struct error *error);
int device_start(struct device *device, struct error *error);

/* Leaves its controls as they were found. Finishing also gives up those that did not go back. */
void device_close(struct device *device);
void device_finish(struct device *device);

/* The time between frames. A bare sensor's follows its controls. */
int64_t device_interval_ns(const struct device *device);

static inline unsigned device_left_node(const struct device *device)
{
	return device->info.mode.planes[mode_plane_of(&device->info.mode, STEREOD_LEFT)].buffer;
}

/* A buffer with less holds no frame. */
static inline size_t device_least_size(const struct device *device)
{
	return format_is_compressed(device->info.mode.format) ? 1 : device->info.mode.frame_size;
}

/* Sets a control on every node. Returns 0 or a negative errno. */
int device_set_control(struct device *device, const char *name, const char *text,
                       struct error *error);
