#include "source/eye_names.h"
#include "source/mcap/topic_names.h"

#include "base/util.h"
#include "unit.h"

static void names_pair_by_the_word_for_the_eye(void **state)
{
	static const char *const pairs[][2] = {
		{ "LEFT", "RIGHT" },
		{ "stereoLeft", "stereoRight" },
		{ "leftcamera", "rightcamera" },
		{ "L", "R" },
		{ "image_l", "image_r" },
		{ "imageL3", "imageR3" },
		{ "imgl", "imgr" },
		{ "cam1", "cam2" },
		{ "Camera 01", "Camera 02" },
		{ "image_00", "image_01" },
		{ "left_arm/left/image", "left_arm/right/image" },
		{ "d435/infra1/image", "d435/infra2/image" },
	};

	for (size_t i = 0; i < COUNT(pairs); i++)
		if (!eye_names_pair(pairs[i][0], pairs[i][1]) ||
		    eye_names_pair(pairs[i][1], pairs[i][0]))
			fail_msg("%s and %s", pairs[i][0], pairs[i][1]);
}

static void other_names_do_not_pair(void **state)
{
	static const char *const pairs[][2] = { { "label", "raber" },       { "bal", "bar" },
		                                { "cam10", "cam11" },       { "left/a", "right/b" },
		                                { "image_01", "image_02" }, { "anim0", "anim1" } };

	for (size_t i = 0; i < COUNT(pairs); i++)
		if (eye_names_pair(pairs[i][0], pairs[i][1]))
			fail_msg("%s and %s", pairs[i][0], pairs[i][1]);
}

static void the_first_two_of_many_cameras_are_the_surest(void **state)
{
	assert_true(eye_names_pair("cam0", "cam1") > eye_names_pair("cam1", "cam2"));
}

static void a_topic_is_rectified_if_a_word_says_so(void **state)
{
	static const char *const topics[] = {
		"/left/image_rect", "/infra1/image_rect_raw", "/left/image_rect_color/compressed",
		"/rectified_left",  "/left/imageRect",        "/zed/left/color/rect/image"
	};

	for (size_t i = 0; i < COUNT(topics); i++)
		if (!topic_is_rectified(topics[i]))
			fail_msg("%s", topics[i]);
}

static void the_letters_of_rect_make_no_topic_rectified(void **state)
{
	static const char *const topics[] = {
		"/left/image_unrectified",     "/left/image_color_corrected", "/left/direct",
		"/left/image_not_rect",        "/left/imageUnRectified",      "/left/rectangles",
		"/stereod/rect/left/image_raw"
	};

	for (size_t i = 0; i < COUNT(topics); i++)
		if (topic_is_rectified(topics[i]))
			fail_msg("%s", topics[i]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(names_pair_by_the_word_for_the_eye),
		cmocka_unit_test(other_names_do_not_pair),
		cmocka_unit_test(the_first_two_of_many_cameras_are_the_surest),
		cmocka_unit_test(a_topic_is_rectified_if_a_word_says_so),
		cmocka_unit_test(the_letters_of_rect_make_no_topic_rectified),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
