/* A whole camera, of one node or one for each eye. These calls block, so they run on the worker. */
#pragma once

#include "source/camera/node.h"

struct device {
	unsigned node_count;
	struct node nodes[2];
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

/* Sets a control on every node. Returns 0 or a negative errno. */
int device_set_control(const struct device *device, const char *name, const char *value,
                       struct error *error);

/* Sets as many as it can, and adds the failures to `warning`. */
void device_set_controls(const struct device *device, const struct control_list *controls,
                         struct error *warning);
