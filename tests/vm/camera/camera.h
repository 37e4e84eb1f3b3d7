/* A USB video camera in user space, attached to the local kernel through vhci-hcd. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_NODES 3
#define MAX_MODES 4
#define MAX_PAYLOAD_HEADER 255
#define CAMERA_TERMINAL 1
#define PROCESSING_UNIT 2
#define EXTENSION_UNIT 3
#define STALL (-1)

struct mode {
	char fourcc[5];
	uint8_t format_index, frame_index; /* neighbours with one fourcc share a format */
	unsigned width, height, pixel_size, fps;
	bool jpeg; /* each frame then begins with its size, in four bytes */
	size_t frame_size, frame_count;
	uint8_t *frames; /* sent in turn, by the clock, so that two cameras keep in step */
};

/* A streaming interface, which becomes a video node and its metadata node. */
struct node {
	unsigned mode_count;
	struct mode modes[MAX_MODES];
	unsigned chosen;
	bool streaming;
};

struct camera {
	unsigned vendor, product;
	const char *serial;
	bool sync_selector; /* recent firmware; older has sync mode only through the monitor */
	bool bad_table;
	bool metadata; /* it sends its clock and Intel's blocks, and each frame up to 10 ms late */
	bool packets;  /* it sends a frame a few bytes at a time, each time behind the header */
	bool sensor;   /* its frames are reflectances, lit and exposed */
	bool busy;     /* two of three transfers to a control find it not ready */
	bool cut_short, without_metadata;
	double light;
	unsigned node_count;
	struct node nodes[MAX_NODES];
};

/* Writes a descriptor and returns its size, or STALL. */
int describe(const struct camera *camera, unsigned type, unsigned index, uint8_t *out);

/* Answers a request to a unit's control, logging what is set. Returns the size, or STALL. */
int unit_request(const struct camera *camera, unsigned unit, unsigned selector, unsigned request,
                 uint8_t *data);

/* A control's value, or for "alternating" whether the emitter is. */
uint32_t unit_value(const char *name);

/*
 * Writes the payload of the frame that was exposed `tick` periods after the clock's zero. Returns
 * its size.
 */
size_t write_payload(const struct camera *camera, const struct mode *mode, uint64_t tick,
                     uint8_t *out);

int64_t now_us(void);

#define U16(value) (uint8_t)(value), (uint8_t)((value) >> 8)
#define U32(value) U16(value), U16((value) >> 16)
