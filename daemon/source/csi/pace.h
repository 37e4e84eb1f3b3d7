/* How a control sets the length of a sensor's frames. Pure functions. */
#pragma once

#include <stdbool.h>

#include "base/util.h"

/* All zero for a sensor that has no such control. */
struct pace {
	int64_t min, max, step;
	/* Either the control is the vertical blanking, and a frame has this many lines more, */
	double line_ns;
	unsigned height;
	/* or it is the rate, in this many units for each frame a second. */
	double units_per_fps;
};

static inline bool pace_is_known(const struct pace *pace)
{
	return pace->line_ns > 0 || pace->units_per_fps > 0;
}

/* A Jetson's device tree scales the rate by a power of 1000, which only the range betrays. */
double pace_guess_units_per_fps(int64_t max);

int64_t pace_interval_ns(const struct pace *pace, int64_t value);
int64_t pace_shortest_ns(const struct pace *pace);

/* The value within the range that comes nearest. */
int64_t pace_value(const struct pace *pace, int64_t interval_ns);
