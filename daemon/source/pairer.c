#include "source/pairer.h"

#include <stdlib.h>

/* A pause that is longer than both of these is taken for a step of the clock. */
#define MAX_PAUSE_NS (2 * NS_PER_S)
#define MAX_PAUSE_FRAMES 4

struct pairer pairer_make(int64_t interval_ns, double max_skew_ms)
{
	return (struct pairer){ .interval_ns = interval_ns,
		                .tolerance_ns = max_skew_ms ? (int64_t)(max_skew_ms * NS_PER_MS)
		                                            : (interval_ns - 1) / 2 };
}

bool pairer_continues(const struct pairer *pairer, int64_t from_ns, int64_t to_ns, unsigned missed)
{
	return to_ns >= from_ns &&
	       (to_ns - from_ns <= MAX_PAUSE_NS ||
	        (to_ns - from_ns - 1) / (missed + MAX_PAUSE_FRAMES) < pairer->interval_ns);
}

/* How far two times are from having the last pair's skew. INT64_MAX if they cannot be partners. */
static int64_t misfit(const struct pairer *pairer, int64_t left_ns, int64_t right_ns)
{
	if (left_ns == PAIRER_NO_TIME || right_ns == PAIRER_NO_TIME ||
	    llabs(right_ns - left_ns) > pairer->tolerance_ns)
		return INT64_MAX;
	return llabs(right_ns - left_ns - pairer->skew_ns);
}

static bool follows_last_pair(const struct pairer *pairer, int64_t time_ns)
{
	return pairer->begun && pairer_continues(pairer, pairer->last_ns, time_ns, 0);
}

/* Of two pictures that are no partners, whether the one with the later time was taken first. */
static bool later_is_older(const struct pairer *pairer, struct eye_times earlier,
                           struct eye_times later)
{
	/* Its successor comes back to the other eye: its stamp is wrong, or precedes a step. */
	if (later.next_ns < later.oldest_ns &&
	    pairer_continues(pairer, earlier.oldest_ns, later.next_ns, 0))
		return true;
	/* The clock has stepped back, and only the other eye has got that far. */
	return follows_last_pair(pairer, later.oldest_ns) &&
	       !follows_last_pair(pairer, earlier.oldest_ns) &&
	       !follows_last_pair(pairer, earlier.next_ns);
}

enum pairing pairer_judge(struct pairer *pairer, struct eye_times left, struct eye_times right)
{
	int64_t to_beat = misfit(pairer, left.oldest_ns, right.oldest_ns);

	if (to_beat == INT64_MAX && left.oldest_ns < right.oldest_ns)
		return later_is_older(pairer, left, right) ? PAIR_DROP_RIGHT : PAIR_DROP_LEFT;
	if (to_beat == INT64_MAX)
		return later_is_older(pairer, right, left) ? PAIR_DROP_LEFT : PAIR_DROP_RIGHT;
	/* Who sets a wide tolerance expects a large skew, so the first pair is given credit. */
	if (!pairer->begun && pairer->tolerance_ns > pairer->interval_ns / 2)
		to_beat = MIN(to_beat, pairer->interval_ns / 6);
	/* A picture that is stamped late can come within reach of the next frame's other eye. */
	if (to_beat > pairer->interval_ns / 16) {
		if (misfit(pairer, left.next_ns, right.oldest_ns) < to_beat)
			return PAIR_DROP_LEFT;
		if (misfit(pairer, left.oldest_ns, right.next_ns) < to_beat)
			return PAIR_DROP_RIGHT;
	}
	pairer->begun = true;
	pairer->last_ns = MIN(left.oldest_ns, right.oldest_ns);
	pairer->skew_ns = right.oldest_ns - left.oldest_ns;
	return PAIR_MATCHED;
}

int64_t pairer_usual_gap(int64_t *times_ns, size_t count)
{
	size_t gaps = 0;

	for (size_t i = 1; i < count; i++) {
		int64_t gap_ns = times_ns[i] - times_ns[i - 1];

		if (gap_ns > 0)
			times_ns[gaps++] = gap_ns;
	}
	qsort(times_ns, gaps, sizeof(*times_ns), compare_int64);
	return gaps ? times_ns[(gaps - 1) / 2] : 0;
}
