/*
 * Carries a camera's 32-bit clock, of unknown rate, over to the host's. Each sample pairs the
 * moment of sending with that of arrival. Delays only add, so the true line runs under all samples:
 * it is the edge of their lower convex hull that spans their middle (Moon, Skelly and Towsley,
 * 1999).
 */
#pragma once

#include <stdbool.h>

#include "base/util.h"

#define CAMERA_CLOCK_SAMPLES 512

/* Begins cleared. */
struct camera_clock {
	unsigned count, oldest;
	struct clock_sample {
		int64_t ticks, host_ns; /* the ticks do not wrap */
	} samples[CAMERA_CLOCK_SAMPLES];
	struct clock_sample anchor; /* a point of the line */
	double ns_per_tick;
	bool sure;
	unsigned late_in_a_row;
};

void camera_clock_add(struct camera_clock *clock, uint32_t ticks, int64_t host_ns);

/* For a moment near the latest sample. Returns false until the line is good to about 0.5 ms. */
bool camera_clock_convert(const struct camera_clock *clock, uint32_t ticks, int64_t *host_ns);
