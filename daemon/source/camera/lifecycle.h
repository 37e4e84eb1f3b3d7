/* When a camera is opened: it waits, opens, streams, closes, and goes round again. Pure. */
#pragma once

#include <stdbool.h>

#include "base/util.h"

/* Begins cleared but for `has_udev`, and is then due at once. */
struct lifecycle {
	enum camera_phase {
		CAMERA_WAITING,
		CAMERA_OPENING,
		CAMERA_OPEN,
		CAMERA_CLOSING
	} phase;
	bool has_udev, plugged_meanwhile;
	int64_t due_ns; /* while it waits */
};

enum camera_event {
	CAMERA_TIME_PASSED,
	CAMERA_PLUGGED, /* any video node came, went or changed */
	CAMERA_OPENED,
	CAMERA_ABSENT,  /* it could not be opened, and only plugging something in can help */
	CAMERA_REFUSED, /* it could not be opened, for another reason */
	CAMERA_GIVEN_UP,
	CAMERA_CLOSED
};

/* Returns whether the phase has changed. */
bool lifecycle_step(struct lifecycle *life, enum camera_event event, int64_t now_ns);
