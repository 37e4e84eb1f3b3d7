/* The links and the pads' formats between a port's sensor and its node. All calls can block. */
#pragma once

#include <linux/v4l2-subdev.h>

#include "source/csi/modes.h"

/* Both return 0 or a negative errno. Writing gives back what the driver made of the format. */
int route_read_pad(struct pad pad, struct v4l2_mbus_framefmt *format);
int route_write_pad(struct pad pad, struct v4l2_mbus_framefmt *format);

/* Switches the port's links on, and those that another program may have left in their way off. */
int route_connect(struct port *port, struct error *error);

/* Carries the sensor's present format to every pad downstream, and gives the node `node_code`. */
int route_propagate(struct port *port, uint32_t node_code, struct error *error);

/*
 * Makes the checks for which the kernel would only say EPIPE, or nothing, and names the entities.
 * Gives the format that reaches the node.
 */
int route_check(struct port *port, struct v4l2_mbus_framefmt *at_node, struct error *error);

/* Adds, for instance, "SRGGB10 1640x1232" to the text. */
void route_describe_format(const struct v4l2_mbus_framefmt *format, struct error *text);
