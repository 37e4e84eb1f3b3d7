/* A source's health, on a made-up clock. */
#include "source/health.h"
#include "unit.h"

#define START_NS (1000 * NS_PER_S)

static struct health opened(bool live, int64_t interval_ns, unsigned timeout_ms)
{
	static struct source_info info = { .device = "/dev/video7" };
	struct health health = { .reason = { "starting" } };

	info.interval_ns = interval_ns;
	health_open(&health, &info, live, timeout_ms, START_NS);
	return health;
}

static struct health camera(void)
{
	return opened(true, 40 * NS_PER_MS, 0);
}

static struct health playing_file(void)
{
	struct health health = opened(false, 40 * NS_PER_MS, 0);

	health_set(&health, SOURCE_RUNNING, "", START_NS);
	return health;
}

static void a_camera_streams_only_once_a_frame_is_published(void **state)
{
	struct health health = camera();

	health_dropped(&health, DROP_ERROR, 1, "a broken JPEG");
	assert_int_equal(health_for_readers(&health), STEREOD_NO_CAMERA);
	assert_string_equal(health.reason.text, "starting");
	health_published(&health, START_NS + 1);
	assert_int_equal(health_for_readers(&health), STEREOD_STREAMING);
	assert_string_equal(health.reason.text, "");
}

/* As stereod.conf(5) has it for camera.timeout_ms. */
static void patience_is_three_seconds_or_five_frames_or_as_set(void **state)
{
	struct health fast = camera(), slow = opened(true, 2 * NS_PER_S, 0);
	struct health set = opened(true, 2 * NS_PER_S, 150);

	assert_int_equal(health_judge(&fast, START_NS), 3 * NS_PER_S);
	assert_int_equal(health_judge(&slow, START_NS), 10 * NS_PER_S);
	assert_int_equal(health_judge(&set, START_NS), 150 * NS_PER_MS);
}

static void a_silent_camera_is_given_up_counting_from_its_last_frame(void **state)
{
	struct health health = camera();

	health_published(&health, START_NS + 2 * NS_PER_S);
	assert_int_equal(health_judge(&health, START_NS + 5 * NS_PER_S - 1), 1);
	assert_int_equal(health.state, SOURCE_RUNNING);
	assert_int_equal(health_judge(&health, START_NS + 5 * NS_PER_S), 0);
	assert_int_equal(health.state, SOURCE_WAITING);
	assert_contains(health.reason.text, "/dev/video7 is silent: no frame for 3 s");
}

static void the_reason_follows_what_was_dropped(void **state)
{
	static const struct {
		enum drop_cause cause;
		unsigned count;
		const char *given, *expected;
	} cases[] = {
		{ DROP_UNPAIRED, 70, NULL, "do not pair up" },
		{ DROP_SHORT, 70, NULL, "only short or faulty frames" },
		{ DROP_ERROR, 70, NULL, "only short or faulty frames" },
		{ DROP_ERROR, 1, "it is 640x240", "no usable frame: it is 640x240" },
		{ DROP_ERROR, 2, NULL, "is silent" },
		{ DROP_UNPAIRED, 2, NULL, "is silent" },
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		struct health health = camera();

		health_dropped(&health, cases[i].cause, cases[i].count, cases[i].given);
		health_judge(&health, START_NS + 3 * NS_PER_S);
		assert_contains(health.reason.text, cases[i].expected);
	}
}

static void drops_before_a_good_frame_explain_nothing(void **state)
{
	struct health health = camera();

	health_dropped(&health, DROP_ERROR, 70, "a broken JPEG");
	health_published(&health, START_NS);
	health_judge(&health, START_NS + 3 * NS_PER_S);
	assert_contains(health.reason.text, "is silent");
}

static void a_frame_that_is_decoded_late_does_not_bring_a_camera_back(void **state)
{
	struct health health = camera();

	health_set(&health, SOURCE_WAITING, "unplugged", START_NS);
	health_published(&health, START_NS + 1);
	assert_int_equal(health_for_readers(&health), STEREOD_NO_CAMERA);
	assert_int_equal(health_judge(&health, START_NS + 9 * NS_PER_S), 0);
	assert_string_equal(health.reason.text, "unplugged");
}

static void a_pause_in_a_recording_is_no_fault(void **state)
{
	struct health health = playing_file();

	assert_true(health_judge(&health, START_NS + 60 * NS_PER_S) > 0);
	assert_int_equal(health_for_readers(&health), STEREOD_STREAMING);
}

static void a_file_of_damaged_frames_stalls_until_a_good_one_comes(void **state)
{
	struct health health = playing_file();

	health_dropped(&health, DROP_ERROR, 1, "7.png is cut short");
	health_judge(&health, START_NS + 3 * NS_PER_S);
	assert_int_equal(health_for_readers(&health), STEREOD_NO_CAMERA);
	assert_contains(health.reason.text, "7.png is cut short");
	health_published(&health, START_NS + 4 * NS_PER_S);
	assert_int_equal(health_for_readers(&health), STEREOD_STREAMING);
}

static void a_file_that_ends_has_failed_only_if_no_frame_was_of_use(void **state)
{
	for (int good = 0; good < 2; good++) {
		struct health health = playing_file();

		if (good)
			health_published(&health, START_NS);
		health_dropped(&health, DROP_ERROR, 1, "7.png is cut short");
		health_set(&health, SOURCE_ENDED, "the end", START_NS);
		health_conclude(&health);
		assert_int_equal(health.state, good ? SOURCE_ENDED : SOURCE_FAILED);
		assert_contains(health.reason.text, good ? "the end" : "7.png is cut short");
		assert_int_equal(health_for_readers(&health), STEREOD_ENDED);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_camera_streams_only_once_a_frame_is_published),
		cmocka_unit_test(patience_is_three_seconds_or_five_frames_or_as_set),
		cmocka_unit_test(a_silent_camera_is_given_up_counting_from_its_last_frame),
		cmocka_unit_test(the_reason_follows_what_was_dropped),
		cmocka_unit_test(drops_before_a_good_frame_explain_nothing),
		cmocka_unit_test(a_frame_that_is_decoded_late_does_not_bring_a_camera_back),
		cmocka_unit_test(a_pause_in_a_recording_is_no_fault),
		cmocka_unit_test(a_file_of_damaged_frames_stalls_until_a_good_one_comes),
		cmocka_unit_test(a_file_that_ends_has_failed_only_if_no_frame_was_of_use),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
