#include "source/pairer.h"

#include "unit.h"

#define FRAMES 30
#define INTERVAL (10 * NS_PER_MS)
#define HOUR (3600 * NS_PER_S)
#define LOST PAIRER_NO_TIME
#define FRAME(number) (1u << (number))
#define ALL (FRAME(FRAMES) - 1)

/* Each eye's time for each frame, or LOST. */
struct film {
	int64_t times_ns[2][FRAMES];
};

static struct film steady(int64_t skew_ns)
{
	struct film film;

	for (int frame = 0; frame < FRAMES; frame++) {
		film.times_ns[0][frame] = 2 * HOUR + frame * INTERVAL;
		film.times_ns[1][frame] = film.times_ns[0][frame] + skew_ns;
	}
	return film;
}

static struct film stepped(int at, int64_t step_ns)
{
	struct film film = steady(0);

	for (int frame = at; frame < FRAMES; frame++)
		film.times_ns[1][frame] = film.times_ns[0][frame] += step_ns;
	return film;
}

static int first_from(const int64_t *times_ns, int frame)
{
	while (frame < FRAMES && times_ns[frame] == LOST)
		frame++;
	return frame;
}

/* Returns the frames that pair, as bits, and fails if eyes of different frames do. */
static unsigned play(const struct film *film, double max_skew_ms)
{
	struct pairer pairer = pairer_make(INTERVAL, max_skew_ms);
	int at[2] = { first_from(film->times_ns[0], 0), first_from(film->times_ns[1], 0) };
	unsigned paired = 0;

	while (at[0] < FRAMES && at[1] < FRAMES) {
		struct eye_times eyes[2];
		enum pairing pairing;
		int next[2];

		for (int eye = 0; eye < 2; eye++) {
			const int64_t *times_ns = film->times_ns[eye];

			next[eye] = first_from(times_ns, at[eye] + 1);
			eyes[eye] = (struct eye_times){ times_ns[at[eye]],
				                        next[eye] < FRAMES ? times_ns[next[eye]]
				                                           : LOST };
		}
		pairing = pairer_judge(&pairer, eyes[0], eyes[1]);
		if (pairing == PAIR_MATCHED) {
			assert_int_equal(at[0], at[1]);
			paired |= FRAME(at[0]);
		}
		at[0] = pairing == PAIR_DROP_RIGHT ? at[0] : next[0];
		at[1] = pairing == PAIR_DROP_LEFT ? at[1] : next[1];
	}
	return paired;
}

static enum pairing judge_first(double max_skew_ms, int64_t left_ns, int64_t right_ns)
{
	struct pairer pairer = pairer_make(INTERVAL, max_skew_ms);

	return pairer_judge(&pairer, (struct eye_times){ left_ns, LOST },
	                    (struct eye_times){ right_ns, LOST });
}

static void the_older_of_two_distant_pictures_is_dropped(void **state)
{
	assert_int_equal(judge_first(2, 0, 2 * NS_PER_MS), PAIR_MATCHED);
	assert_int_equal(judge_first(2, 2 * NS_PER_MS, 0), PAIR_MATCHED);
	assert_int_equal(judge_first(2, 0, 2 * NS_PER_MS + 1), PAIR_DROP_LEFT);
	assert_int_equal(judge_first(2, 2 * NS_PER_MS + 1, 0), PAIR_DROP_RIGHT);
}

static void partners_are_less_than_half_an_interval_apart(void **state)
{
	assert_int_equal(judge_first(0, 0, INTERVAL / 2 - 1), PAIR_MATCHED);
	assert_int_equal(judge_first(0, 0, INTERVAL / 2), PAIR_DROP_LEFT);
}

static void lost_pictures_cost_only_their_frames(void **state)
{
	struct film film = steady(3 * NS_PER_MS);

	film.times_ns[0][0] = film.times_ns[1][7] = film.times_ns[1][8] = film.times_ns[0][9] =
		LOST;
	assert_int_equal(play(&film, 0), ALL - FRAME(0) - FRAME(7) - FRAME(8) - FRAME(9));
}

static void a_step_of_the_clock_costs_nothing(void **state)
{
	static const int64_t steps_ns[] = { HOUR, -HOUR, 5 * NS_PER_S, -25 * NS_PER_MS };

	for (size_t i = 0; i < 2 * COUNT(steps_ns); i++) {
		struct film film = stepped(i % 2 ? 1 : 20, steps_ns[i / 2]);

		assert_int_equal(play(&film, 0), ALL);
	}
}

static void pictures_lost_at_a_step_cost_only_their_frames(void **state)
{
	for (int i = 0; i < 20; i++) {
		struct film film = stepped(20, i & 1 ? HOUR : -HOUR);
		int64_t *times_ns = film.times_ns[i >> 1 & 1];
		int first = 17 + i / 4;

		times_ns[first] = times_ns[first + 1] = LOST;
		assert_int_equal(play(&film, 0), ALL - FRAME(first) - FRAME(first + 1));
	}
}

static void one_wrong_stamp_costs_only_its_frame(void **state)
{
	static const int64_t errors_ns[] = { HOUR, -HOUR, 9 * NS_PER_MS, NS_PER_S };

	for (size_t i = 0; i < 2 * COUNT(errors_ns); i++) {
		struct film film = steady(0);

		film.times_ns[i % 2][3] += errors_ns[i / 2];
		assert_int_equal(play(&film, 0), ALL - FRAME(3));
	}
}

static void the_first_stamp_may_be_wrong(void **state)
{
	struct film film = steady(0);

	film.times_ns[0][0] += HOUR;
	assert_int_equal(play(&film, 0), ALL - FRAME(0));
}

static void a_wide_tolerance_allows_a_skew_of_most_of_an_interval(void **state)
{
	struct film film = steady(7 * NS_PER_MS);

	film.times_ns[0][5] = film.times_ns[1][9] = LOST;
	assert_int_equal(play(&film, 25), ALL - FRAME(5) - FRAME(9));
}

static void a_wide_tolerance_does_not_shift_eyes_that_are_in_step(void **state)
{
	struct film film = steady(NS_PER_MS);

	film.times_ns[0][0] = LOST;
	assert_int_equal(play(&film, 25), ALL - FRAME(0));
}

static void eyes_that_drift_past_each_other_lose_one_picture(void **state)
{
	struct pairer pairer = pairer_make(INTERVAL, 0);
	const int64_t slow_ns = INTERVAL + 130000;
	int64_t left_ns = 0, right_ns = 0;
	unsigned dropped = 0;

	while (right_ns < 70 * slow_ns) {
		enum pairing pairing =
			pairer_judge(&pairer, (struct eye_times){ left_ns, left_ns + INTERVAL },
		                     (struct eye_times){ right_ns, right_ns + slow_ns });

		dropped += pairing != PAIR_MATCHED;
		left_ns += pairing == PAIR_DROP_RIGHT ? 0 : INTERVAL;
		right_ns += pairing == PAIR_DROP_LEFT ? 0 : slow_ns;
	}
	assert_int_equal(dropped, 1);
}

static void a_pause_is_a_step_beyond_two_seconds_and_four_frames(void **state)
{
	struct pairer fast = pairer_make(INTERVAL, 0), slow = pairer_make(NS_PER_S, 0);

	assert_true(pairer_continues(&fast, 0, 2 * NS_PER_S, 0));
	assert_false(pairer_continues(&fast, 0, 2 * NS_PER_S + 1, 0));
	assert_true(pairer_continues(&fast, 0, 3 * NS_PER_S, 296));
	assert_true(pairer_continues(&slow, 0, 4 * NS_PER_S, 0));
	assert_false(pairer_continues(&slow, 0, 4 * NS_PER_S + 1, 0));
	assert_false(pairer_continues(&slow, 1, 0, 0));
}

static void the_usual_gap_ignores_what_is_late_lost_or_stepped(void **state)
{
	int64_t times_ns[] = { 100, 110, 129, 130, 140, 170, 180, 20, 30, 30, 9000 };

	assert_int_equal(pairer_usual_gap(times_ns, COUNT(times_ns)), 10);
	assert_int_equal(pairer_usual_gap(times_ns, 1), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_older_of_two_distant_pictures_is_dropped),
		cmocka_unit_test(partners_are_less_than_half_an_interval_apart),
		cmocka_unit_test(lost_pictures_cost_only_their_frames),
		cmocka_unit_test(a_step_of_the_clock_costs_nothing),
		cmocka_unit_test(pictures_lost_at_a_step_cost_only_their_frames),
		cmocka_unit_test(one_wrong_stamp_costs_only_its_frame),
		cmocka_unit_test(the_first_stamp_may_be_wrong),
		cmocka_unit_test(a_wide_tolerance_allows_a_skew_of_most_of_an_interval),
		cmocka_unit_test(a_wide_tolerance_does_not_shift_eyes_that_are_in_step),
		cmocka_unit_test(eyes_that_drift_past_each_other_lose_one_picture),
		cmocka_unit_test(a_pause_is_a_step_beyond_two_seconds_and_four_frames),
		cmocka_unit_test(the_usual_gap_ignores_what_is_late_lost_or_stepped),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
