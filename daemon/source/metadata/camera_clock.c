#include "source/metadata/camera_clock.h"

#define FEWEST_SAMPLES 12
/*
 * The line rests on the least delayed samples, and the least of n delays is about their mean over
 * n. Extended to the newest sample, it is seldom off by more than this many times that.
 */
#define ERROR_FACTOR 12
#define GOOD_NS 500000
/* Further from the line than this, or for long that late, the camera's clock has jumped. */
#define JUMP_NS (50 * NS_PER_MS)
#define MOST_LATE 16

static const struct clock_sample *sample_at(const struct camera_clock *clock, unsigned age_order)
{
	return &clock->samples[(clock->oldest + age_order) % CAMERA_CLOCK_SAMPLES];
}

static double delay_ns(const struct camera_clock *clock, const struct clock_sample *sample)
{
	return (double)(sample->host_ns - clock->anchor.host_ns) -
	       (double)(sample->ticks - clock->anchor.ticks) * clock->ns_per_tick;
}

static double slope(const struct clock_sample *from, const struct clock_sample *to)
{
	return (double)(to->host_ns - from->host_ns) / (double)(to->ticks - from->ticks);
}

static void fit(struct camera_clock *clock)
{
	const struct clock_sample *hull[CAMERA_CLOCK_SAMPLES];
	int64_t middle = sample_at(clock, clock->count / 2)->ticks;
	unsigned size = 0, edge = 0;
	double delays = 0;

	for (unsigned i = 0; i < clock->count; i++) {
		const struct clock_sample *sample = sample_at(clock, i);

		while (size >= 2 &&
		       slope(hull[size - 2], hull[size - 1]) >= slope(hull[size - 1], sample))
			size--;
		hull[size++] = sample;
	}
	if (size < 2)
		return;
	while (edge + 2 < size && hull[edge + 1]->ticks < middle)
		edge++;
	clock->anchor = *hull[edge];
	clock->ns_per_tick = slope(hull[edge], hull[edge + 1]);
	for (unsigned i = 0; i < clock->count; i++)
		delays += delay_ns(clock, sample_at(clock, i));
	/* Once sure it stays so: a sample that is very late says nothing against the line. */
	clock->sure |= clock->count == CAMERA_CLOCK_SAMPLES ||
	               (clock->count >= FEWEST_SAMPLES &&
	                ERROR_FACTOR * delays / clock->count / clock->count < GOOD_NS);
}

static bool has_jumped(struct camera_clock *clock, const struct clock_sample *sample)
{
	double delay = clock->count < FEWEST_SAMPLES ? 0 : delay_ns(clock, sample);

	clock->late_in_a_row = delay > JUMP_NS ? clock->late_in_a_row + 1 : 0;
	return delay < -JUMP_NS || clock->late_in_a_row > MOST_LATE;
}

void camera_clock_add(struct camera_clock *clock, uint32_t ticks, int64_t host_ns)
{
	struct clock_sample sample = { ticks, host_ns };

	if (clock->count) {
		int64_t last = sample_at(clock, clock->count - 1)->ticks;
		int32_t step = (int32_t)(ticks - (uint32_t)last);

		sample.ticks = last + step;
		if (step <= 0 || has_jumped(clock, &sample))
			clock->count = clock->late_in_a_row = clock->sure = 0;
	}
	if (clock->count == CAMERA_CLOCK_SAMPLES)
		clock->oldest = (clock->oldest + 1) % CAMERA_CLOCK_SAMPLES;
	else
		clock->count++;
	clock->samples[(clock->oldest + clock->count - 1) % CAMERA_CLOCK_SAMPLES] = sample;
	fit(clock);
}

bool camera_clock_convert(const struct camera_clock *clock, uint32_t ticks, int64_t *host_ns)
{
	const struct clock_sample *latest;
	double since_anchor_ns;

	if (!clock->sure || clock->late_in_a_row)
		return false;
	latest = sample_at(clock, clock->count - 1);
	since_anchor_ns = (double)(latest->ticks + (int32_t)(ticks - (uint32_t)latest->ticks) -
	                           clock->anchor.ticks) *
	                  clock->ns_per_tick;
	if (!(since_anchor_ns > -1e18 && since_anchor_ns < 1e18))
		return false;
	*host_ns = clock->anchor.host_ns + (int64_t)since_anchor_ns;
	return true;
}
