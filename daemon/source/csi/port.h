/* One open port. All calls can block. Those that return a number return 0 or a negative value. */
#pragma once

#include "exposure/sensors.h"
#include "source/csi/boards.h"
#include "source/csi/pace.h"
#include "source/csi/ports.h"

struct port {
	struct port_entry entry;
	struct graph graph;
	struct path path;
	const struct board *board;
	const struct sensor_model *model;
	struct entity *sensor;
	bool node_drives_sensor;
	uint32_t buffer_type;                   /* of the node */
	int control_fd;                         /* that has the sensor's controls */
	struct pace pace;                       /* as setup.h has left it */
	struct board_control found_controls[2]; /* the board's, from before the setup */
};

/* It changes nothing. A failure leaves it closed. */
int port_open(struct port *port, const struct port_entry *entry, struct error *error);
void port_close(struct port *port);

/* Keeps libcamera and other daemons off the port until it is closed, or says who has it. */
int port_claim(struct port *port, struct error *error);

/* Words for an errno from `action` on an entity. Returns the negative errno. */
int port_fail(const struct port *port, const struct entity *entity, const char *action, int number,
              struct error *error);

static inline int port_node_fd(const struct port *port)
{
	return path_node(&port->path)->fd;
}
