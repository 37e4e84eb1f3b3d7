/* The controls that set a port's sensor's timing. All calls can block. */
#pragma once

#include "source/csi/port.h"

/* Both return 0 or a negative errno. */
int sensor_read(const struct port *port, uint32_t id, int64_t *value);
int sensor_write(const struct port *port, uint32_t id, int64_t value);

/* Gives a control its driver's default, if it exists and can be written. */
void sensor_reset(const struct port *port, uint32_t id);

/* A new format or horizontal blanking outdates it. */
struct pace sensor_read_pace(const struct port *port);

/* The control that sets the length of a frame. */
uint32_t sensor_pace_control(const struct port *port);

/* The time between frames that the controls promise, or 0 if they do not tell. */
int64_t sensor_interval_ns(const struct port *port);

/* Writes the pace's control, and keeps the exposure. Returns 0 or a negative errno. */
int sensor_write_pace(const struct port *port, int64_t value);
