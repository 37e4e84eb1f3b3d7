/*
 * Decides by their times which left and right pictures belong together, for cameras, folders and
 * bags alike. Pure functions: the caller keeps the pictures and reads the clock.
 */
#pragma once

#include <stdbool.h>

#include "base/util.h"

#define PAIRER_NO_TIME INT64_MIN

struct pairer {
	int64_t interval_ns, tolerance_ns;
	bool begun;
	int64_t last_ns, skew_ns; /* of the last pair: its earlier time, and right minus left */
};

/* The times of an eye's oldest picture, and of its successor or PAIRER_NO_TIME. */
struct eye_times {
	int64_t oldest_ns, next_ns;
};

/* The first two are the number of the eye whose oldest picture has no partner. */
enum pairing {
	PAIR_DROP_LEFT,
	PAIR_DROP_RIGHT,
	PAIR_MATCHED
};

/* Partners are at most `max_skew_ms` apart, or if that is 0, less than half an interval. */
struct pairer pairer_make(int64_t interval_ns, double max_skew_ms);

/* The caller removes the picture that is dropped, or both that have matched, and asks again. */
enum pairing pairer_judge(struct pairer *pairer, struct eye_times left, struct eye_times right);

/* Whether the clock has run on from one time to the next, and not stepped. `missed` is frames. */
bool pairer_continues(const struct pairer *pairer, int64_t from_ns, int64_t to_ns, unsigned missed);

/*
 * The median gap between successive times, which a late picture, a lost one or a step of the clock
 * does not move. 0 if there is none. Overwrites the times.
 */
int64_t pairer_usual_gap(int64_t *times_ns, size_t count);
