/* Takes the buffers of a streaming device, sorts out the bad ones and pairs the eyes. */
#pragma once

#include "source/camera/device.h"
#include "source/pairer.h"

/* Frames of one eye that may wait for a partner; the driver keeps the other buffers. */
#define CAPTURE_QUEUE 3

struct capturer {
	struct device *device;
	struct sink *sink;
	struct pairer pairer;
	struct eye_queue {
		struct node_frame frames[CAPTURE_QUEUE];
		unsigned count;
	} queues[2];
};

/* Handles one buffer of a readable node. Returns 0 or a negative errno. */
int capturer_service(struct capturer *capturer, unsigned node);
