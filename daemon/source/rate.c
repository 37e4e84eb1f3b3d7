#include "source/rate.h"

#include <stdlib.h>
#include <string.h>

#define FEWEST_SAMPLES 4
#define FEWEST_TO_REFUTE 8
/* With all samples, a promise is taken to be kept if it is right to one part in this many. */
#define PRECISION 250

void rate_add(struct rate *rate, int64_t time_ns, unsigned lost)
{
	struct rate_sample sample = { time_ns, 0 };

	if (rate->count && time_ns < rate->samples[rate->count - 1].time_ns)
		rate->count = 0;
	if (rate->count)
		sample.number = rate->samples[rate->count - 1].number + 1 + lost;
	if (rate->count == RATE_SAMPLES)
		memmove(rate->samples, rate->samples + 1, --rate->count * sizeof(sample));
	rate->samples[rate->count++] = sample;
}

/*
 * The median over all stretches of a quarter of the samples. Their length divides the jitter, and
 * any one mishap lies in no more than a third of them.
 */
int64_t rate_interval_ns(const struct rate *rate, int64_t promised_ns)
{
	unsigned stretch = rate->count / 4, count = rate->count - stretch;
	int64_t intervals_ns[RATE_SAMPLES], median_ns, slack_ns;

	if (rate->count < (promised_ns ? FEWEST_TO_REFUTE : FEWEST_SAMPLES))
		return promised_ns;
	for (unsigned i = 0; i < count; i++) {
		const struct rate_sample *first = &rate->samples[i], *last = first + stretch;

		intervals_ns[i] = (last->time_ns - first->time_ns) / (last->number - first->number);
	}
	qsort(intervals_ns, count, sizeof(*intervals_ns), compare_int64);
	median_ns = intervals_ns[(count - 1) / 2];
	slack_ns = promised_ns / (rate->count < RATE_SAMPLES ? rate->count : PRECISION);
	/* A busy machine only adds pauses, so one stretch on time bears a promise out. */
	for (unsigned i = 0; i < count && median_ns >= promised_ns - slack_ns; i++)
		if (promised_ns && llabs(intervals_ns[i] - promised_ns) <= slack_ns)
			return promised_ns;
	return median_ns ? median_ns : promised_ns;
}
