/* The measured rate, the loop that keeps two sensors in step, and boards' clocks, in made-up time.
 */
#include <math.h>
#include <stdlib.h>

#include "source/csi/stamps.h"
#include "source/csi/sync.h"
#include "source/rate.h"

#include "unit.h"

#define US INT64_C(1000)
#define BEGIN_NS (100 * NS_PER_S)

static unsigned short seed[3];

static int64_t up_to(int64_t most)
{
	return (int64_t)(erand48(seed) * (double)most);
}

static void the_rate_is_unknown_at_first(void **state)
{
	struct rate rate = { 0 };

	for (int i = 0; i < 3; i++) {
		rate_add(&rate, BEGIN_NS + 50 * NS_PER_MS * i, 0);
		assert_int_equal(rate_interval_ns(&rate, 0), 0);
	}
	rate_add(&rate, BEGIN_NS + 150 * NS_PER_MS, 0);
	assert_int_equal(rate_interval_ns(&rate, 0), 50 * NS_PER_MS);
}

static void jitter_losses_and_pauses_do_not_move_the_rate(void **state)
{
	struct rate rate = { 0 };
	int64_t time_ns = BEGIN_NS;

	for (int i = 0; i < 1000; i++) {
		unsigned lost = i % 7 == 0 ? 2 : 0;

		time_ns += 40 * NS_PER_MS * (1 + lost) + (i % 100 == 60 ? 3 * NS_PER_S : 0);
		rate_add(&rate, time_ns + up_to(4 * NS_PER_MS), lost);
		if (i >= RATE_SAMPLES)
			assert_in_range(rate_interval_ns(&rate, 0), NS_PER_S / 25.2,
			                NS_PER_S / 24.8);
	}
}

static void frames_that_come_in_bursts_have_their_mean_rate(void **state)
{
	struct rate rate = { 0 };

	for (int i = 0; i < RATE_SAMPLES; i++)
		rate_add(&rate, BEGIN_NS + 60 * NS_PER_MS * (i / 3), 0);
	assert_int_equal(rate_interval_ns(&rate, 0), 20 * NS_PER_MS);
}

static void the_rate_follows_a_change_and_a_clock_that_is_set_back(void **state)
{
	struct rate rate = { 0 };

	for (int i = -100; i < RATE_SAMPLES; i++)
		rate_add(&rate, BEGIN_NS + (i < 0 ? 33 : 66) * NS_PER_MS * i, 0);
	assert_int_equal(rate_interval_ns(&rate, 0), 66 * NS_PER_MS);
	/* A promise that lies between the old rate and the new is not borne out by them. */
	for (int i = 0; i < 33; i++)
		rate_add(&rate, BEGIN_NS + (66 * RATE_SAMPLES + 200 * i) * NS_PER_MS, 0);
	assert_int_equal(rate_interval_ns(&rate, 70 * NS_PER_MS), 200 * NS_PER_MS);
	for (int i = 0; i < 4; i++)
		rate_add(&rate, 10 * NS_PER_MS * i, 0);
	assert_int_equal(rate_interval_ns(&rate, 0), 10 * NS_PER_MS);
}

static void a_promised_rate_stands_only_while_it_is_borne_out(void **state)
{
	struct rate rate = { 0 };

	assert_int_equal(rate_interval_ns(&rate, 33 * NS_PER_MS), 33 * NS_PER_MS);
	for (int i = 0; i < RATE_SAMPLES; i++) {
		rate_add(&rate, BEGIN_NS + 50 * NS_PER_MS * i, 0);
		if (i >= 7)
			assert_int_equal(rate_interval_ns(&rate, 33 * NS_PER_MS), 50 * NS_PER_MS);
	}
	assert_int_equal(rate_interval_ns(&rate, 50010 * US), 50010 * US);
	assert_int_equal(rate_interval_ns(&rate, 50400 * US), 50 * NS_PER_MS);
	assert_int_equal(rate_interval_ns(&rate, 49600 * US), 50 * NS_PER_MS);
	for (int i = 0; i < RATE_SAMPLES; i++)
		rate_add(&rate, 2 * BEGIN_NS + 50 * NS_PER_MS * i + NS_PER_S * (i / 15), 0);
	assert_int_equal(rate_interval_ns(&rate, 50 * NS_PER_MS), 50 * NS_PER_MS);
}

struct pair {
	int64_t interval_ns, line_ns, phase_ns;
	double ppm;        /* by which the second's crystal is slow */
	int64_t jitter_ns; /* and every 20th stamp is a millisecond late besides */
	unsigned delay;    /* in frames */
	double mishaps;    /* the share of corrections that reach no frame, or two */
};

/* Runs for a minute. Returns the largest true skew after `settling_ns`. */
static int64_t run_pair(struct pair pair, int64_t settling_ns, struct sync *sync)
{
	double starts[2] = { BEGIN_NS, (double)(BEGIN_NS + pair.phase_ns) };
	int64_t extras[2][8] = { 0 }, worst_ns = 0;
	int writing = 0;

	*sync = (struct sync){ pair.interval_ns, pair.line_ns, .delay_frames = pair.delay };
	while (starts[0] < BEGIN_NS + 60 * NS_PER_S) {
		unsigned eye = starts[1] < starts[0];
		int64_t start_ns = (int64_t)starts[eye];
		int64_t late_ns = up_to(pair.jitter_ns) + (up_to(20) ? 0 : NS_PER_MS);
		struct sync_correction correction;

		if (start_ns > BEGIN_NS + settling_ns)
			worst_ns =
				MAX(worst_ns, llabs(llround(remainder(starts[1] - starts[0],
			                                              (double)pair.interval_ns))));
		starts[eye] +=
			(double)(pair.interval_ns + extras[eye][0]) * (1 + eye * pair.ppm / 1e6);
		memmove(extras[eye], extras[eye] + 1, 7 * sizeof(int64_t));
		/* A frame is seen as it ends, so the next is written to, and the one after that. */
		if (writing && --writing == 0)
			sync_corrected(sync, start_ns + pair.interval_ns / 8);
		if (!sync_see(sync, eye, start_ns + late_ns, &correction))
			continue;
		writing = 4;
		for (int64_t i = erand48(seed) < pair.mishaps ? 2 * up_to(2) : 1; i--;)
			extras[correction.sensor][pair.delay + i] =
				(correction.extra_ns + pair.line_ns / 2) / pair.line_ns *
				pair.line_ns;
	}
	return worst_ns;
}

static void two_sensors_lock_from_any_phase(void **state)
{
	struct sync sync;

	for (int64_t phase_ns = 0; phase_ns <= 40 * NS_PER_MS; phase_ns += 500 * US) {
		for (unsigned i = 0; i < 4; i++) {
			struct pair pair = {
				40 * NS_PER_MS, 50 * US,   phase_ns, i & 1 ? 100 : -100,
				60 * US,        2 + i / 2, 0
			};

			assert_in_range(run_pair(pair, 3 * NS_PER_S, &sync), 0, 200 * US);
		}
	}
}

static void they_lock_at_other_rates(void **state)
{
	static const int rates[] = { 10, 15, 60, 120 };
	struct sync sync;

	for (size_t i = 0; i < COUNT(rates); i++) {
		struct pair pair = {
			NS_PER_S / rates[i], 19 * US, 3 * NS_PER_MS, 50, 30 * US, 2, 0
		};

		assert_in_range(run_pair(pair, 8 * NS_PER_S, &sync), 0, 200 * US);
		assert_true(sync.measured);
	}
}

static void corrections_that_come_late_do_not_unsettle_them(void **state)
{
	struct pair pair = { 40 * NS_PER_MS, 19 * US, 13 * NS_PER_MS, 100, 30 * US, 2, 0.1 };
	struct sync sync;

	assert_in_range(run_pair(pair, 8 * NS_PER_S, &sync), 0, 200 * US);
}

static void the_lock_tells_the_skew(void **state)
{
	struct sync sync = { 40 * NS_PER_MS, 19 * US, .delay_frames = 2 };
	struct sync_correction correction = { 0 };

	for (int64_t i = 0; i < 40; i++) {
		int64_t stamp_ns = BEGIN_NS + i * sync.interval_ns;

		sync_see(&sync, 0, stamp_ns, &correction);
		if (sync_see(&sync, 1, stamp_ns + (i < 20 ? 20 : -900) * US, &correction))
			break;
		if (i > 10)
			assert_true(sync.locked && sync.skew_ns == 20 * US && !correction.extra_ns);
	}
	assert_true(!sync.locked && sync.skew_ns == -900 * US);
	assert_true(correction.sensor == 1 && correction.extra_ns == 900 * US);
}

static void writes_fall_into_the_same_frame_of_both_sensors(void **state)
{
	const int64_t interval_ns = 40 * NS_PER_MS, writing_ns = 5 * NS_PER_MS;

	for (int i = 0; i < 2000; i++) {
		int64_t skew_ns = up_to(interval_ns) - interval_ns / 2;
		int64_t starts_ns[2] = { BEGIN_NS, BEGIN_NS + skew_ns - up_to(3) * interval_ns };
		int64_t now = BEGIN_NS + interval_ns + up_to(5 * interval_ns);
		bool open;
		int64_t wait_ns = sync_next_window_ns(starts_ns, interval_ns, now, &open);
		int64_t first = now + (open ? 0 : wait_ns) - BEGIN_NS, last = first + writing_ns;

		assert_int_equal((now + wait_ns - BEGIN_NS) / interval_ns,
		                 first / interval_ns + open);
		assert_int_equal(first / interval_ns, last / interval_ns);
		assert_int_equal(first / interval_ns, (first - skew_ns) / interval_ns);
		assert_int_equal(first / interval_ns, (last - skew_ns) / interval_ns);
	}
}

static void stamps_are_carried_over_from_the_boards_clock(void **state)
{
	const struct clock_readings now = { 500 * NS_PER_S, 499 * NS_PER_S, 800 * NS_PER_S };
	const int64_t age_ns = 30 * NS_PER_MS, expected_ns = now.monotonic_ns - age_ns;
	const struct stamp_clock jetson = { STAMPS_TEGRA, .counter_lead_ns = 29 * NS_PER_S };
	const struct stamp_clock rkisp1 = { .base = STAMPS_BOOTTIME };
	struct stamp_clock clocks[] = { jetson, rkisp1, jetson, rkisp1 };
	const int64_t stamps_ns[] = { 528 * NS_PER_S - age_ns, 800 * NS_PER_S - age_ns, expected_ns,
		                      expected_ns };

	for (size_t i = 0; i < COUNT(clocks); i++) {
		assert_int_equal(stamp_clock_convert(&clocks[i], stamps_ns[i], &now), expected_ns);
		/* A frame that has waited long keeps its age. */
		assert_int_equal(stamp_clock_convert(&clocks[i], stamps_ns[i] - 9 * NS_PER_S, &now),
		                 expected_ns - 9 * NS_PER_S);
	}
}

static void stamps_of_an_unknown_clock_are_placed_by_their_arrival(void **state)
{
	for (int64_t ppm = -100; ppm <= 100; ppm += 200) {
		struct stamp_clock clock = { .base = STAMPS_TEGRA };

		for (int64_t i = 0; i < 5000; i++) {
			int64_t end_ns = BEGIN_NS + i * 40 * NS_PER_MS;
			struct clock_readings now = { .monotonic_ns =
				                              end_ns + up_to(3 * NS_PER_MS) };
			int64_t stamp_ns = end_ns + 29 * NS_PER_S + i * 40 * ppm;
			int64_t late_ns = stamp_clock_convert(&clock, stamp_ns, &now) - end_ns;

			assert_true(late_ns <= now.monotonic_ns - end_ns);
			assert_true(i < 50 || (late_ns >= 0 && late_ns < 1500 * US));
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_rate_is_unknown_at_first),
		cmocka_unit_test(jitter_losses_and_pauses_do_not_move_the_rate),
		cmocka_unit_test(frames_that_come_in_bursts_have_their_mean_rate),
		cmocka_unit_test(the_rate_follows_a_change_and_a_clock_that_is_set_back),
		cmocka_unit_test(a_promised_rate_stands_only_while_it_is_borne_out),
		cmocka_unit_test(two_sensors_lock_from_any_phase),
		cmocka_unit_test(they_lock_at_other_rates),
		cmocka_unit_test(corrections_that_come_late_do_not_unsettle_them),
		cmocka_unit_test(the_lock_tells_the_skew),
		cmocka_unit_test(writes_fall_into_the_same_frame_of_both_sensors),
		cmocka_unit_test(stamps_are_carried_over_from_the_boards_clock),
		cmocka_unit_test(stamps_of_an_unknown_clock_are_placed_by_their_arrival),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
