/* Puts a receiver's timestamps on CLOCK_MONOTONIC. */
#pragma once

#include <stdbool.h>

#include "base/util.h"

enum stamp_base {
	STAMPS_MONOTONIC,
	STAMPS_BOOTTIME,
	STAMPS_TEGRA, /* a counter that began before the kernel's CLOCK_MONOTONIC_RAW */
	STAMPS_UNKNOWN,
};

/* One moment, on each of the kernel's clocks. */
struct clock_readings {
	int64_t monotonic_ns, raw_ns, boottime_ns;
};

struct stamp_clock {
	enum stamp_base base; /* the board's, until the first frame has borne it out or not */
	bool checked;
	int64_t counter_lead_ns; /* of a Jetson's counter, as its kernel tells it */
	/* The least that a frame has taken from its stamp to us, and when that was last judged. */
	int64_t least_delay_ns, judged_ns;
};

/* Reads sysfs. */
struct stamp_clock stamp_clock_open(enum stamp_base base);

/* Reads only the clocks that it needs. */
struct clock_readings stamp_clock_read(const struct stamp_clock *clock);

/*
 * For a frame that has just arrived. If the stamp is not on the board's clock after all, the
 * frames' arrival places it, which makes it late by the time that a frame takes to be read out.
 */
int64_t stamp_clock_convert(struct stamp_clock *clock, int64_t stamp_ns,
                            const struct clock_readings *now);
