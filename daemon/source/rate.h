/* Measures the time between a source's frames. Pure functions. */
#pragma once

#include <stdbool.h>

#include "base/util.h"

#define RATE_SAMPLES 48

/* Begins cleared. */
struct rate {
	unsigned count;
	struct rate_sample {
		int64_t time_ns, number;
	} samples[RATE_SAMPLES]; /* the oldest first */
};

/* `lost` frames are known to have come between the last one and this. */
void rate_add(struct rate *rate, int64_t time_ns, unsigned lost);

/*
 * The measured interval. A pause, a lengthened frame or a burst does not move it, and it follows a
 * new rate within RATE_SAMPLES frames. `promised_ns`, which is 0 if the source promises nothing,
 * stands in until a few frames have come, and for as long as the measurement bears it out.
 */
int64_t rate_interval_ns(const struct rate *rate, int64_t promised_ns);
