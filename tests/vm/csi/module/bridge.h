/* A sub-device between a sensor and a video node. The picture enters at pad 0. */
#pragma once

#include <media/v4l2-subdev.h>

#define BRIDGE_PADS 8

struct port;

struct pad_state {
	/* A code of 0 marks a pad that has no format. */
	struct v4l2_mbus_framefmt format;
	struct v4l2_rect crop;
};

struct bridge_kind {
	u32 function;
	/* A letter for each pad: 'i' is a sink and 'o' a source. */
	const char *pads;
	/* Every pad's format at first. If this is empty, the pads show the sensor's. */
	struct v4l2_mbus_framefmt first;
	/* Changes the pads as the driver would. NULL if they take no format. */
	void (*set_format)(struct pad_state *pads, unsigned pad,
	                   const struct v4l2_mbus_framefmt *wanted);
	/* NULL if it cannot crop. */
	void (*set_crop)(struct pad_state *pads, unsigned pad, struct v4l2_rect wanted);
	/* Format ioctls fail with ENOTTY. */
	bool formatless;
};

struct bridge {
	struct v4l2_subdev subdev;
	struct media_pad pads[BRIDGE_PADS];
	const struct bridge_kind *kind;
	struct port *port;
	struct mutex lock;
	struct pad_state states[BRIDGE_PADS];
};

int bridge_init(struct bridge *bridge, struct port *port, const char *name,
                const struct bridge_kind *kind);
/* The set_format of a bridge whose pad 1 repeats pad 0. */
void bridge_pass_format(struct pad_state *pads, unsigned pad,
                        const struct v4l2_mbus_framefmt *wanted);
