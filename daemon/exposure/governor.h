/*
 * Chooses exposure and gain. A sensor takes a few frames to obey, so it makes one step that should
 * reach the target, and looks again only once that has shown.
 */
#pragma once

#include <stdbool.h>

#include "exposure/sensors.h"

/* The frames after a change that may still have the old values. */
#define GOVERNOR_LATE_FRAMES 3

/* A control's values. One that the sensor lacks has none but 0. */
struct setting {
	int64_t value, min, max, step;
};

struct governor {
	struct setting exposure, gain;
	double target;
	/* The rest begins cleared. */
	unsigned frames_to_wait;
	/*
	 * The factor by which the last change multiplied the light, and the brightness that led to
	 * it, from which the sensor's response is learnt. That is 0 if it was burnt out, or if a
	 * frame has been judged since.
	 */
	double last_step, brightness_before;
	/* How much faster than its value a gain of unknown law was last seen to grow. */
	double extra_steepness;
	bool gain_moved; /* in the last change */
	bool resting;
	/* NULL unless it is a bare sensor whose gain control is the code in its register. */
	const struct sensor_model *model;
};

/* GOVERNOR_LATE_FRAMES, or what the model says. */
unsigned governor_late_frames(const struct governor *governor);

/*
 * Takes the brightness of each frame, but none while values are being set. Returns true if it has
 * changed the settings.
 */
bool governor_see(struct governor *governor, double brightness);
