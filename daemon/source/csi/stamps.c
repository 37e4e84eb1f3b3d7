#include "source/csi/stamps.h"

#include <stdio.h>
#include <stdlib.h>

#define TEGRA_LEAD_FILE "/sys/devices/system/clocksource/clocksource0/offset_ns"
/* No frame waits this long in its queue; a Jetson's counter leads by far more. */
#define OLDEST_NS (4 * NS_PER_S)
#define FURTHEST_AHEAD_NS (50 * NS_PER_MS)
/* Two clocks drift apart by at most one part in this many, which is the kernel's limit for NTP. */
#define DRIFT_DIVISOR 2000
#define ONE_MOMENT_NS 20000
#define READ_ATTEMPTS 3

struct stamp_clock stamp_clock_open(enum stamp_base base)
{
	struct stamp_clock clock = { .base = base };
	FILE *file = base == STAMPS_TEGRA ? fopen(TEGRA_LEAD_FILE, "re") : NULL;
	char line[32];

	if (!file)
		return clock;
	if (fgets(line, sizeof(line), file))
		clock.counter_lead_ns = strtoll(line, NULL, 10);
	fclose(file);
	return clock;
}

struct clock_readings stamp_clock_read(const struct stamp_clock *clock)
{
	struct clock_readings now = { .monotonic_ns = now_ns() };

	if (clock->base == STAMPS_MONOTONIC || clock->base == STAMPS_UNKNOWN)
		return now;
	/* The thread may be preempted between two readings. */
	for (unsigned i = 0; i < READ_ATTEMPTS; i++) {
		int64_t before_ns = now.monotonic_ns;

		now.raw_ns = clock_ns(CLOCK_MONOTONIC_RAW);
		now.boottime_ns = clock_ns(CLOCK_BOOTTIME);
		now.monotonic_ns = now_ns();
		if (now.monotonic_ns - before_ns < ONE_MOMENT_NS)
			break;
	}
	return now;
}

static bool is_recent(int64_t age_ns)
{
	return age_ns > -FURTHEST_AHEAD_NS && age_ns < OLDEST_NS;
}

static int64_t place_by_arrival(struct stamp_clock *clock, int64_t stamp_ns, int64_t arrival_ns)
{
	int64_t delay_ns = arrival_ns - stamp_ns;
	int64_t bound_ns = clock->least_delay_ns + (arrival_ns - clock->judged_ns) / DRIFT_DIVISOR;

	clock->least_delay_ns = clock->judged_ns && is_recent(delay_ns - bound_ns)
	                                ? MIN(bound_ns, delay_ns)
	                                : delay_ns;
	clock->judged_ns = arrival_ns;
	return stamp_ns + clock->least_delay_ns;
}

static int64_t own_time_ns(const struct stamp_clock *clock, const struct clock_readings *now)
{
	if (clock->base == STAMPS_TEGRA && clock->counter_lead_ns)
		return now->raw_ns + clock->counter_lead_ns;
	return clock->base == STAMPS_BOOTTIME ? now->boottime_ns : now->monotonic_ns;
}

int64_t stamp_clock_convert(struct stamp_clock *clock, int64_t stamp_ns,
                            const struct clock_readings *now)
{
	/* Other versions of the same drivers use CLOCK_MONOTONIC. */
	if (!clock->checked && !is_recent(own_time_ns(clock, now) - stamp_ns))
		clock->base =
			is_recent(now->monotonic_ns - stamp_ns) ? STAMPS_MONOTONIC : STAMPS_UNKNOWN;
	clock->checked = true;
	if (clock->base == STAMPS_UNKNOWN)
		return place_by_arrival(clock, stamp_ns, now->monotonic_ns);
	return stamp_ns + now->monotonic_ns - own_time_ns(clock, now);
}
