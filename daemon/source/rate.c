#include "source/rate.h"

#include <stdlib.h>
#include <string.h>

#define FEWEST_SAMPLES 4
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
static int64_t measure(const struct rate *rate)
{
	unsigned stretch = rate->count / 4, count = rate->count - stretch;
	int64_t intervals_ns[RATE_SAMPLES];

	for (unsigned i = 0; i < count; i++) {
		const struct rate_sample *first = &rate->samples[i], *last = first + stretch;

		intervals_ns[i] = (last->time_ns - first->time_ns) / (last->number - first->number);
	}
	qsort(intervals_ns, count, sizeof(*intervals_ns), compare_int64);
	return intervals_ns[count / 2];
}

int64_t rate_interval_ns(const struct rate *rate, int64_t promised_ns)
{
	int64_t measured_ns = rate->count < FEWEST_SAMPLES ? 0 : measure(rate);
	int64_t precision = rate->count < RATE_SAMPLES ? rate->count : PRECISION;

	if (!measured_ns || llabs(measured_ns - promised_ns) <= promised_ns / precision)
		return promised_ns;
	return measured_ns;
}
