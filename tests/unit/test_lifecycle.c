/* When a camera is opened again, on a made-up clock. */
#include "source/camera/lifecycle.h"

#include "unit.h"

static struct lifecycle life;
static int64_t now_ms;

static bool tell(enum camera_event event)
{
	return lifecycle_step(&life, event, now_ms * NS_PER_MS);
}

/* Lets time pass until it opens, for at most a minute. */
static int64_t waits_ms(void)
{
	int64_t start_ms = now_ms;

	while (!tell(CAMERA_TIME_PASSED) && now_ms - start_ms < 60000)
		now_ms++;
	assert_int_equal(life.phase, CAMERA_OPENING);
	return now_ms - start_ms;
}

static void begin(bool has_udev)
{
	life = (struct lifecycle){ .has_udev = has_udev };
	now_ms = 5000;
	assert_int_equal(waits_ms(), 0);
}

static void without_udev_an_absent_camera_is_sought_each_second(void **state)
{
	begin(false);
	for (int i = 0; i < 3; i++) {
		tell(CAMERA_ABSENT);
		assert_int_equal(waits_ms(), 1000);
	}
}

static void with_udev_it_is_sought_only_in_case_events_are_lost(void **state)
{
	begin(true);
	tell(CAMERA_ABSENT);
	assert_int_equal(waits_ms(), 30000);
}

static void a_busy_camera_is_tried_each_second_since_udev_says_nothing_of_that(void **state)
{
	begin(true);
	tell(CAMERA_REFUSED);
	assert_int_equal(waits_ms(), 1000);
}

static void a_plugged_camera_is_opened_after_its_last_node_has_come(void **state)
{
	begin(true);
	tell(CAMERA_ABSENT);
	for (int node = 0; node < 6; node++) {
		assert_false(tell(CAMERA_PLUGGED));
		now_ms += 150;
		assert_false(tell(CAMERA_TIME_PASSED));
	}
	assert_int_equal(waits_ms(), 50);
}

static void a_plug_during_the_search_counts_once(void **state)
{
	begin(true);
	assert_false(tell(CAMERA_PLUGGED));
	tell(CAMERA_ABSENT);
	assert_int_equal(waits_ms(), 200);
	tell(CAMERA_ABSENT);
	assert_int_equal(waits_ms(), 30000);
}

static void neither_time_nor_other_cameras_disturb_one_that_streams(void **state)
{
	begin(true);
	assert_true(tell(CAMERA_OPENED));
	assert_false(tell(CAMERA_PLUGGED));
	now_ms += 100000;
	assert_false(tell(CAMERA_TIME_PASSED));
	assert_int_equal(life.phase, CAMERA_OPEN);
}

static void a_camera_is_closed_once_and_opened_a_second_after_that(void **state)
{
	begin(true);
	tell(CAMERA_OPENED);
	assert_true(tell(CAMERA_GIVEN_UP));
	assert_false(tell(CAMERA_GIVEN_UP));
	now_ms += 5000;
	assert_false(tell(CAMERA_TIME_PASSED));
	tell(CAMERA_CLOSED);
	assert_false(tell(CAMERA_GIVEN_UP));
	assert_int_equal(waits_ms(), 1000);
}

static void a_replug_during_the_close_is_not_missed(void **state)
{
	begin(true);
	tell(CAMERA_OPENED);
	tell(CAMERA_GIVEN_UP);
	tell(CAMERA_PLUGGED);
	tell(CAMERA_CLOSED);
	assert_int_equal(waits_ms(), 200);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(without_udev_an_absent_camera_is_sought_each_second),
		cmocka_unit_test(with_udev_it_is_sought_only_in_case_events_are_lost),
		cmocka_unit_test(
			a_busy_camera_is_tried_each_second_since_udev_says_nothing_of_that),
		cmocka_unit_test(a_plugged_camera_is_opened_after_its_last_node_has_come),
		cmocka_unit_test(a_plug_during_the_search_counts_once),
		cmocka_unit_test(neither_time_nor_other_cameras_disturb_one_that_streams),
		cmocka_unit_test(a_camera_is_closed_once_and_opened_a_second_after_that),
		cmocka_unit_test(a_replug_during_the_close_is_not_missed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
