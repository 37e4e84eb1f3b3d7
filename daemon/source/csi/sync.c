#include "source/csi/sync.h"

#include <stdlib.h>
#include <string.h>

/* Long enough to outvote late interrupts, and short enough for the crystals to drift little. */
#define WINDOW_NS (300 * NS_PER_MS)
#define MIN_SAMPLES 3
#define OUTLIER_NS 300000
#define LEAST_CORRECTION_NS 40000
/* As shares of a frame: writing keeps this far after a start, and this far before the next. */
#define AFTER_START 0.1
#define BEFORE_START 0.3

static unsigned window_size(const struct sync *sync)
{
	return (unsigned)MIN(MAX(WINDOW_NS / sync->interval_ns, MIN_SAMPLES), SYNC_MAX_SAMPLES) | 1;
}

/* The mean of those that are near the median. */
static int64_t typical(const int64_t *samples, unsigned count)
{
	int64_t sorted[SYNC_MAX_SAMPLES], sum_ns = 0, near = 0;

	memcpy(sorted, samples, count * sizeof(*sorted));
	qsort(sorted, count, sizeof(*sorted), compare_int64);
	for (unsigned i = 0; i < count; i++) {
		if (llabs(sorted[i] - sorted[count / 2]) <= OUTLIER_NS) {
			sum_ns += sorted[i];
			near++;
		}
	}
	return sum_ns / MAX(near, 1);
}

/* Returns whether there is a new measurement. */
static bool add_sample(struct sync *sync, int64_t skew_ns)
{
	unsigned size = window_size(sync);

	memmove(sync->samples + 1, sync->samples, sizeof(sync->samples) - sizeof(skew_ns));
	sync->samples[0] = skew_ns;
	sync->sample_count = MIN(sync->sample_count + 1, size);
	if (sync->sample_count < size)
		return false;
	skew_ns = typical(sync->samples, size);
	/* A leap may be only a run of late interrupts, so fresh frames must confirm it. */
	sync->doubts_leap = sync->locked && !sync->doubts_leap && llabs(skew_ns) >= SYNC_LOCKED_NS;
	if (sync->doubts_leap) {
		sync->sample_count = 0;
		return false;
	}
	sync->skew_ns = skew_ns;
	sync->measured = true;
	sync->locked = llabs(sync->skew_ns) < SYNC_LOCKED_NS;
	return true;
}

bool sync_see(struct sync *sync, unsigned sensor, int64_t stamp_ns,
              struct sync_correction *correction)
{
	int64_t skew_ns;

	sync->latest_ns[sensor] = stamp_ns;
	skew_ns = sync->latest_ns[1] - sync->latest_ns[0];
	/* A little over half a frame, or jitter could leave two that are opposite unmeasured. */
	if (MIN(sync->latest_ns[0], sync->latest_ns[1]) <= sync->deaf_until_ns ||
	    llabs(skew_ns) > sync->interval_ns * 9 / 16 || !add_sample(sync, skew_ns) ||
	    llabs(sync->skew_ns) < MAX(LEAST_CORRECTION_NS, sync->resolution_ns * 3 / 4))
		return false;
	*correction = (struct sync_correction){ sync->skew_ns < 0, llabs(sync->skew_ns) };
	sync->deaf_until_ns = INT64_MAX;
	sync->sample_count = 0;
	return true;
}

void sync_corrected(struct sync *sync, int64_t time_ns)
{
	/* The long frame, of up to 1.5 intervals, is the last before the usual length shows. */
	sync->deaf_until_ns = time_ns + (2 * sync->delay_frames + 1) * sync->interval_ns / 2;
}

static int64_t modulo(int64_t value, int64_t period)
{
	return (value % period + period) % period;
}

int64_t sync_next_window_ns(const int64_t starts_ns[2], int64_t interval_ns, int64_t now_ns,
                            bool *open)
{
	int64_t half_ns = interval_ns / 2;
	int64_t skew_ns = modulo(starts_ns[1] - starts_ns[0] + half_ns, interval_ns) - half_ns;
	/* From the later start of a pair to the earlier one of the next. */
	int64_t room_ns = interval_ns - llabs(skew_ns);
	int64_t opens_ns =
		starts_ns[0] + MAX(skew_ns, 0) + (int64_t)(AFTER_START * (double)room_ns);
	int64_t since_ns = modulo(now_ns - opens_ns, interval_ns);

	*open = (double)since_ns <= (1 - AFTER_START - BEFORE_START) * (double)room_ns;
	return interval_ns - since_ns;
}
