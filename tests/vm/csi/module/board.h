/* What tells one board's receiver from another's. */
#pragma once

#include "formats.h"
#include "parameters.h"

struct video_node;
struct port;

enum sizes {
	/* The node takes any size, and leaves the pipeline to the program (V4L2_CAP_IO_MC). */
	SIZES_ANY,
	/* It crops what the sensor is sending. */
	SIZES_UP_TO_SENSOR,
	/* It lists the sensor's modes and controls, and sets them. */
	SIZES_OF_SENSOR,
};

struct board {
	const char *name, *media_driver, *node_driver;
	struct {
		const char *model, *bus_info, *sensor_prefix;
		unsigned i2c_bus;
	} ports[MAX_PORTS];
	/* Only the nodes have a bus_info, as in vendors' kernels before 6.1. */
	bool media_lacks_bus_info;
	bool one_media_device, embedded_pad, lacks_grey, stamps_at_end;

	enum sizes sizes;
	/* The set of formats that it offers, and how it really stores those that promise LOW_BITS.
	 */
	enum storage storages, word_storage;
	u32 first_fourcc;
	unsigned stride_multiple;
	/* What STREAMON returns if the node's format is not that of the pad before it. */
	int mismatch_error;

	/* Adds the controls, entities and links, with the functions of port.h. */
	void (*build)(struct port *port);
	/* The rest may be NULL. */
	int (*check_start)(struct video_node *node);
	/* If it returns false, STREAMON succeeds but the sensor stays silent. */
	bool (*is_ready)(struct port *port);
	void (*load_registers)(struct port *port);
	long (*ioctl)(struct video_node *node, unsigned command, void *argument);
};

extern const struct board pi4, pi4_mainline, pi5, pi5_mainline, jetson_orin, jetson_nano, rkcif,
	rkisp1;
