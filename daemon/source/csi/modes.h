/* A port's modes: those of its sensor, in each format in which its receiver can store them. */
#pragma once

#include "source/csi/port.h"
#include "unpack/format.h"

#define PORT_MAX_MODES 256

struct port_mode {
	const struct format *format;
	unsigned width, height;
	bool any_size;        /* within a range, of which this is one */
	unsigned bits, shift; /* the sensor's own depth, and where the receiver puts the sample */
	/* At the sensor and at the node. Both are 0 where the node drives the sensor. */
	uint32_t sensor_code, node_code;
	unsigned index; /* in such a node's list of sizes, which may have one size at two rates */
};

struct port_modes {
	unsigned count;
	struct port_mode items[PORT_MAX_MODES];
};

/* What the config asks for. NULL and 0 leave the choice open. */
struct port_wish {
	const struct format *format;
	unsigned width, height;
	double fps;
	bool both_eyes; /* from this one port */
	bool flips[2];  /* horizontal and vertical */
};

/* A sensor with a range of sizes has the wished one if that is within it, or else its present. */
void modes_list(const struct port *port, const struct port_wish *wish, struct port_modes *modes);

/* Adds the ways to store frames that have this code at the sensor, and this size. */
void modes_add_stored(const struct port *port, uint32_t code, unsigned width, unsigned height,
                      struct port_modes *modes);

/*
 * Keeps those that fit the wish, the best first. If none does, it leaves them all, says which they
 * are and returns -1.
 */
int modes_select(const struct port *port, const struct port_wish *wish, struct port_modes *modes,
                 struct error *error);

bool modes_have_double_width(const struct port_modes *modes);
