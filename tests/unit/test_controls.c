/* What the daemon reads from a webcam and does to its controls, and how it leaves them. */
#include "source/camera/settings.h"
#include "webcam.h"

#include "unit.h"

static struct event_base *base;
static struct config config;
static struct device device;
static struct settings settings;
static int *const values = webcams[0].values;

static void settle(void)
{
	while (settings.jobs)
		event_base_loop(base, EVLOOP_ONCE);
}

/* Takes the names and values of [controls] in turn, up to a NULL. */
static void load_list(enum exposure_mode mode, const char *const *words)
{
	struct error error;

	config.exposure.mode = mode;
	config.controls.count = 0;
	for (; *words; words += 2)
		assert_int_equal(control_list_set(&config.controls, words[0], words[1], &error), 0);
	settings_replace(&settings, &config);
	settle();
}

#define load(mode, ...) load_list(mode, (const char *const[]){ __VA_ARGS__, NULL })

static void on_reply(void *user, int error, const char *text)
{
	*(int *)user = error;
}

static int request(const char *name, const char *value)
{
	int result = 1;

	settings_ask(&settings, name, value, on_reply, &result);
	settle();
	return result;
}

static void open_eyes(unsigned count)
{
	struct camera_config *camera = &config.camera;
	struct error error;

	camera->source.kind = SOURCE_DEVICE;
	memcpy(camera->source.paths.item[0], webcams[0].path, sizeof(webcams[0].path));
	camera->right_source.count = count - 1;
	if (count == 2)
		memcpy(camera->right_source.item[0], webcams[1].path, sizeof(webcams[1].path));
	if (device_open(&device, camera, &config.controls, &error))
		fail_msg("%s", error.text);
	settings_apply(&settings);
	webcams[0].streaming = webcams[1].streaming = true;
}

static void see_darkness(void)
{
	static uint16_t samples[48 * 64];
	const struct image plane = { .data = samples, .width = 64, .height = 48, .pitch = 64 };

	for (int frame = 0; frame < 40; frame++) {
		settings_see(&settings, (const struct image[]){ plane, plane },
		             &(struct beat){ 0 });
		settle();
	}
}

static void assert_as_new(const struct webcam *webcam)
{
	for (unsigned i = 0; i < CONTROLS; i++)
		assert_int_equal(webcam->values[i], webcam_controls[i].initial);
}

static int set_up(void **state)
{
	base = event_base_new();
	config = (struct config){ .exposure.target = 0.4 };
	settings =
		(struct settings){ .worker = worker_new(base, "source", false), .device = &device };
	webcam_plug(&webcams[0]);
	webcam_plug(&webcams[1]);
	return 0;
}

static int tear_down(void **state)
{
	device_finish(&device);
	worker_free(settings.worker);
	event_base_free(base);
	return 0;
}

static void both_names_work_under_both_kernels(void **state)
{
	static const char *const names[][4] = {
		{ "auto_exposure", "exposure_time_absolute", "white_balance_automatic",
		  "exposure_dynamic_framerate" },
		{ "exposure_auto", "Exposure-Absolute", "white_balance_temperature_auto",
		  "exposure_auto_priority" },
	};

	for (unsigned i = 0; i < 4; i++) {
		const char *const *name = names[i % 2];

		webcams[0].old_kernel = i / 2;
		load(EXPOSURE_CAMERA, name[0], "manual_mode", name[1], "50", name[2], "off",
		     name[3], "0");
		open_eyes(1);
		assert_string_equal(settings.last_warning.text, "");
		assert_true(values[MODE] == MANUAL && values[EXPOSURE] == 50 &&
		            !values[WHITE_AUTO] && !values[PRIORITY]);
		device_close(&device);
	}
}

static void the_governor_drives_both_eyes_under_an_old_kernel(void **state)
{
	webcams[0].old_kernel = webcams[1].old_kernel = true;
	config.exposure.max_us = 28000;
	load(EXPOSURE_AUTO, NULL);
	open_eyes(2);
	see_darkness();
	for (unsigned i = 0; i < 2; i++)
		assert_true(webcams[i].values[EXPOSURE] == 280 && webcams[i].values[GAIN] == 255);
}

static void the_governor_says_that_it_has_no_control(void **state)
{
	webcams[0].control_count = MODE;
	load(EXPOSURE_AUTO, NULL);
	open_eyes(1);
	see_darkness();
	assert_contains(settings.last_warning.text, "has no exposure control");
	assert_as_new(&webcams[0]);
}

static void closing_puts_back_each_eyes_own_values(void **state)
{
	webcams[1].values[GAIN] = 77;
	webcams[1].values[MODE] = MANUAL;
	load(EXPOSURE_AUTO, "horizontal_flip", "1", "white_balance_automatic", "0");
	open_eyes(2);
	assert_int_equal(request("white_balance_temperature", "3000"), 0);
	see_darkness();
	device_close(&device);
	assert_as_new(&webcams[0]);
	assert_true(webcams[1].values[GAIN] == 77 && webcams[1].values[MODE] == MANUAL &&
	            webcams[1].values[EXPOSURE] == 250);
}

static void a_value_goes_back_though_its_automatic_mode_is_on_again(void **state)
{
	load(EXPOSURE_CAMERA, "auto_exposure", "1", "exposure_time_absolute", "50");
	open_eyes(1);
	assert_int_equal(request("auto_exposure", "3"), 0);
	device_close(&device);
	assert_as_new(&webcams[0]);
}

static void what_the_daemon_did_not_change_is_left_alone(void **state)
{
	load(EXPOSURE_CAMERA, "exposure_time_absolute", "50");
	open_eyes(1);
	assert_contains(settings.last_warning.text, "automatic mode must be turned off first");
	values[GAIN] = values[EXPOSURE] = 99;
	device_close(&device);
	assert_true(values[GAIN] == 99 && values[EXPOSURE] == 99);
}

static void a_reload_puts_back_only_what_it_takes_away(void **state)
{
	load(EXPOSURE_CAMERA, "gain", "30", "auto_exposure", "1");
	open_eyes(1);
	assert_int_equal(request("exposure_time_absolute", "50"), 0);
	load(EXPOSURE_CAMERA, "exposure_auto", "1");
	assert_true(values[GAIN] == 20 && values[EXPOSURE] == 250 && values[MODE] == MANUAL);
	assert_int_equal(webcams[0].flips[MODE], 1);
}

static void a_reload_sets_what_an_old_setting_stood_in_the_way_of(void **state)
{
	values[MODE] = MANUAL;
	load(EXPOSURE_CAMERA, "auto_exposure", "3");
	open_eyes(1);
	load(EXPOSURE_CAMERA, "exposure_time_absolute", "50");
	assert_int_equal(values[EXPOSURE], 50);
	assert_string_equal(settings.last_warning.text, "");
}

static void what_a_reload_cannot_put_back_goes_back_at_the_close(void **state)
{
	load(EXPOSURE_CAMERA, "horizontal_flip", "1");
	open_eyes(1);
	load(EXPOSURE_CAMERA, NULL);
	assert_int_equal(values[FLIP], 1);
	device_close(&device);
	assert_as_new(&webcams[0]);
}

static void the_exposure_mode_follows_a_reload(void **state)
{
	open_eyes(1);
	load(EXPOSURE_AUTO, NULL);
	see_darkness();
	assert_true(values[MODE] == MANUAL && values[GAIN] == 255);
	load(EXPOSURE_CAMERA, NULL);
	see_darkness();
	assert_as_new(&webcams[0]);
}

static void a_new_limit_applies_at_once_and_nothing_else_moves(void **state)
{
	load(EXPOSURE_AUTO, NULL);
	open_eyes(1);
	see_darkness();
	memset(webcams[0].flips, 0, sizeof(webcams[0].flips));
	config.exposure.max_us = 5000;
	load(EXPOSURE_AUTO, NULL);
	assert_int_equal(values[EXPOSURE], 50);
	assert_memory_equal(webcams[0].flips, (unsigned[CONTROLS]){ [EXPOSURE] = 1 },
	                    sizeof(webcams[0].flips));
}

static void two_webcams_keep_their_rate_in_dim_light(void **state)
{
	open_eyes(2);
	assert_true(!values[PRIORITY] && !webcams[1].values[PRIORITY]);
}

static void one_webcam_may_slow_down(void **state)
{
	open_eyes(1);
	assert_as_new(&webcams[0]);
}

static void the_config_may_let_two_webcams_slow_down(void **state)
{
	load(EXPOSURE_CAMERA, "exposure_auto_priority", "1");
	open_eyes(2);
	assert_true(values[PRIORITY] && !webcams[0].flips[PRIORITY]);
}

static void a_replugged_eye_gets_the_settings_again_and_its_own_values_back(void **state)
{
	open_eyes(2);
	assert_int_equal(request("gain", "30"), 0);
	webcam_plug(&webcams[0]);
	values[GAIN] = 5;
	device_close(&device);
	assert_as_new(&webcams[1]);
	open_eyes(2);
	assert_int_equal(values[GAIN], 30);
	device_close(&device);
	assert_int_equal(values[GAIN], 5);
}

static void hang_and_close(void)
{
	load(EXPOSURE_AUTO, "gain", "30");
	open_eyes(1);
	webcams[0].failure = ETIMEDOUT;
	webcams[0].transfers = 0;
	device_close(&device);
	webcams[0].failure = 0;
}

static void a_hung_camera_is_not_waited_for_again_and_again(void **state)
{
	hang_and_close();
	assert_in_range(webcams[0].transfers, 1, 2);
}

static void what_a_hung_camera_kept_is_not_taken_for_its_own(void **state)
{
	hang_and_close();
	open_eyes(1);
	device_close(&device);
	assert_as_new(&webcams[0]);
}

static void a_hung_cameras_values_do_not_go_to_its_successor(void **state)
{
	hang_and_close();
	webcam_plug(&webcams[0]);
	values[GAIN] = 5;
	open_eyes(1);
	device_close(&device);
	assert_int_equal(values[GAIN], 5);
}

/* As "Detailed Colorspace Descriptions" in the kernel's documents gives the defaults. */
static void the_colour_coding_is_the_drivers_or_its_colour_spaces(void **state)
{
	static const unsigned cases[][4] = {
		{ V4L2_COLORSPACE_DEFAULT, 0, 0, 0 },
		{ V4L2_COLORSPACE_SRGB, 0, 0, 0 },
		{ V4L2_COLORSPACE_SRGB, V4L2_YCBCR_ENC_709, 0, YUV_REC_709 },
		{ V4L2_COLORSPACE_SRGB, 0, V4L2_QUANTIZATION_FULL_RANGE, YUV_FULL_RANGE },
		{ V4L2_COLORSPACE_REC709, 0, 0, YUV_REC_709 },
		{ V4L2_COLORSPACE_REC709, V4L2_YCBCR_ENC_601, 0, 0 },
		{ V4L2_COLORSPACE_JPEG, 0, 0, YUV_FULL_RANGE },
		{ V4L2_COLORSPACE_JPEG, 0, V4L2_QUANTIZATION_LIM_RANGE, 0 },
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		webcams[0].format.colorspace = cases[i][0];
		webcams[0].format.ycbcr_enc = cases[i][1];
		webcams[0].format.quantization = cases[i][2];
		open_eyes(1);
		assert_int_equal(device.info.mode.yuv_coding, cases[i][3]);
		device_close(&device);
	}
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(both_names_work_under_both_kernels),
		TEST(the_governor_drives_both_eyes_under_an_old_kernel),
		TEST(the_governor_says_that_it_has_no_control),
		TEST(closing_puts_back_each_eyes_own_values),
		TEST(a_value_goes_back_though_its_automatic_mode_is_on_again),
		TEST(what_the_daemon_did_not_change_is_left_alone),
		TEST(a_reload_puts_back_only_what_it_takes_away),
		TEST(a_reload_sets_what_an_old_setting_stood_in_the_way_of),
		TEST(what_a_reload_cannot_put_back_goes_back_at_the_close),
		TEST(the_exposure_mode_follows_a_reload),
		TEST(a_new_limit_applies_at_once_and_nothing_else_moves),
		TEST(two_webcams_keep_their_rate_in_dim_light),
		TEST(one_webcam_may_slow_down),
		TEST(the_config_may_let_two_webcams_slow_down),
		TEST(a_replugged_eye_gets_the_settings_again_and_its_own_values_back),
		TEST(a_hung_camera_is_not_waited_for_again_and_again),
		TEST(what_a_hung_camera_kept_is_not_taken_for_its_own),
		TEST(a_hung_cameras_values_do_not_go_to_its_successor),
		TEST(the_colour_coding_is_the_drivers_or_its_colour_spaces),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
