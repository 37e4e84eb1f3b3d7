/*
 * Chooses exposure and gain. A sensor takes a few frames to obey, so it makes one step that should
 * reach the target, and looks again only once that has shown.
 */
#pragma once

#include <stdbool.h>

#include "base/util.h"

/* The frames after a change that may still have the old values. */
#define GOVERNOR_LATE_FRAMES 3

/* A control's values. One that the sensor lacks has none but 0. */
struct dial {
	int64_t value, min, max, step;
};

struct governor {
	struct dial exposure, gain;
	double target;
	/* The rest begins cleared. */
	unsigned frames_to_wait;
	/* The last step, if it was the last thing that happened and its start was not burnt out. */
	double before, asked;
};

/*
 * Takes the brightness of each frame, but none while values are being set. Returns true if it has
 * changed the dials.
 */
bool governor_see(struct governor *governor, double brightness);
