/* Takes the buffers of a streaming device, sorts out the bad ones and pairs the eyes. */
#pragma once

#include "source/camera/device.h"
#include "source/csi/steering.h"
#include "source/pairer.h"
#include "source/rate.h"

/* Frames of one eye that may wait for a partner; the driver keeps the other buffers. */
#define CAPTURE_QUEUE 3

struct capturer {
	struct device *device;
	struct sink *sink;
	double max_skew_ms;
	struct pairer pairer;     /* its interval is the measured one */
	struct steering steering; /* cleared unless the device has ports */
	struct eye_queue {
		struct node_frame frames[CAPTURE_QUEUE];
		unsigned count;
		struct rate rate;
		int64_t interval_ns;
	} queues[2];
};

/* The last job that it has given to the sink's worker must have been handed back. */
void capturer_init(struct capturer *capturer, struct device *device,
                   const struct camera_config *config, struct sink *sink);

/* Handles one buffer of a readable node. Returns 0 or a negative errno. */
int capturer_service(struct capturer *capturer, unsigned node);
