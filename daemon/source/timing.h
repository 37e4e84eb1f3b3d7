/* Making sense of drivers' timestamps and sequence numbers. Pure functions. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "stereod.h"

/*
 * Names the clock by the value, since drivers' flags lie: a frame is captured between the queueing
 * of its buffer and now. `wall_ns` is CLOCK_REALTIME at `now_ns`.
 */
enum stereod_clock timing_classify(int64_t timestamp_ns, int64_t queued_ns, int64_t now_ns,
                                   int64_t wall_ns);

struct sequence {
	bool begun;
	uint32_t expected;
};

/* How many frames were lost before this buffer. */
unsigned timing_count_gap(struct sequence *sequence, uint32_t number, bool flagged);
