/* A whole camera, of one node or one for each eye. These calls block, so they run on the worker. */
#pragma once

#include "source/camera/controls.h"
#include "source/camera/metadata.h"

struct device {
	unsigned node_count;
	struct node nodes[2];
	struct metadata metadata; /* of the left eye's node */
	bool d4xx;
	struct source_info info;
	struct error warning; /* of something that did not keep it from streaming */
};

/*
 * Finds, configures and starts it. Returns 0, -ENODEV if it is absent, or another negative value.
 */
int device_open(struct device *device, const struct camera_config *config,
                const struct control_list *controls, struct error *error);
void device_close(struct device *device);

static inline unsigned device_left_node(const struct device *device)
{
	return device->info.mode.planes[mode_plane_of(&device->info.mode, STEREOD_LEFT)].buffer;
}

/* A buffer with less holds no frame. */
static inline size_t device_least_size(const struct device *device)
{
	return format_is_compressed(device->info.mode.format) ? 1 : device->info.mode.frame_size;
}

static inline struct controls device_controls(const struct device *device, unsigned node)
{
	return (struct controls){ device->nodes[node].fd, device->d4xx };
}

/* Sets a control on every node. Returns 0 or a negative errno. */
int device_set_control(const struct device *device, const char *name, const char *value,
                       struct error *error);

/* Sets as many as it can, and adds the failures to `warning`. */
void device_set_controls(const struct device *device, const struct control_list *controls,
                         struct error *warning);
