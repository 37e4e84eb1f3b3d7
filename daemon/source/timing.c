#include "source/timing.h"

#include "base/util.h"

/*
 * An exposure can begin before its buffer is queued, and a corrected stamp can run a little ahead.
 */
#define EARLY_NS NS_PER_S
#define LATE_NS (50 * NS_PER_MS)
/* A longer leap, or one backwards, is a driver that has reset its count. */
#define MAX_GAP 1000000

enum stereod_clock timing_classify(int64_t timestamp_ns, int64_t queued_ns, int64_t now_ns,
                                   int64_t wall_ns)
{
	int64_t span = now_ns - queued_ns + EARLY_NS;

	if (timestamp_ns > 0 && timestamp_ns >= now_ns - span && timestamp_ns <= now_ns + LATE_NS)
		return STEREOD_CLOCK_MONOTONIC;
	if (timestamp_ns > 0 && timestamp_ns >= wall_ns - span && timestamp_ns <= wall_ns + LATE_NS)
		return STEREOD_CLOCK_REALTIME;
	return STEREOD_CLOCK_FOREIGN;
}

unsigned timing_count_gap(struct sequence *sequence, uint32_t number, bool flagged)
{
	uint32_t gap = sequence->begun ? number - sequence->expected : 0;

	/* A buffer handed back unfilled still has the number from its last use. */
	if (gap > MAX_GAP && flagged)
		return 0;
	sequence->begun = true;
	sequence->expected = number + 1;
	return gap > MAX_GAP ? 0 : gap;
}
