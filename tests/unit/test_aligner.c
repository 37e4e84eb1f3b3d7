/* Online extrinsic correction, on rendered pictures and a made-up clock. */
#include <math.h>

#include "align/aligner.h"
#include "calib/rectification.h"
#include "formats/matrix.h"
#include "unit.h"

#define WIDTH 400
#define HEIGHT 240
#define FOCAL 400.0
#define DISPARITY 12

/* The brightness out of 255 at a place of the left eye's picture, as `eye` sees it. */
typedef double scene(double x, double y, int eye);

static struct {
	struct aligner aligner;
	struct ring_format format;
	struct depth_config config;
	scene *scene;
	double noise, knock[9];
	int fps;
	int64_t now_ns;
	uint16_t pixels[2][HEIGHT][WIDTH];
	struct stereod_eye rendered; /* the right eye that `pixels` were rectified with */
} rig;

static const struct align_state *const found = &rig.aligner.state;

/* From -1 to 1. */
static double random_at(int x, int y)
{
	uint32_t hash = (uint32_t)x * 0x9e3779b1u ^ (uint32_t)y * 0x85ebca77u;

	hash = (hash ^ hash >> 15) * 0x2c1b3c6du;
	hash = (hash ^ hash >> 12) * 0x297a2d39u;
	return (hash >> 8) / 8388608.0 - 1;
}

static double blend(double from, double to, double share)
{
	return from + (to - from) * share * share * (3 - 2 * share);
}

static double texture(double x, double y)
{
	int u = (int)floor(x), v = (int)floor(y);

	return blend(blend(random_at(u, v), random_at(u + 1, v), x - u),
	             blend(random_at(u, v + 1), random_at(u + 1, v + 1), x - u), y - v);
}

static double wall(double x, double y, int eye)
{
	return 128 + 70 * texture(x / 4, y / 4);
}

static double dim_and_soft(double x, double y, int eye)
{
	return 40 + 8 * texture(x / 7, y / 7);
}

static double blank(double x, double y, int eye)
{
	return 120;
}

static double one_lens_covered(double x, double y, int eye)
{
	return eye ? 9 : wall(x, y, eye);
}

static double stripes(double x, double y, int eye)
{
	return 128 + 60 * sin((x + y) / 3);
}

static double grid(double x, double y, int eye)
{
	return 128 + 40 * sin(x / 3) + 40 * sin(y / 2.3);
}

static double one_eye_zoomed(double x, double y, int eye)
{
	return wall(x, eye ? (y + 3.6) / 1.03 : y, eye);
}

static double post(double x, double y, int eye)
{
	return fabs(x - 300) < 30 ? wall(x, y, eye) : 128;
}

static double two_specks(double x, double y, int eye)
{
	return hypot(fabs(x - 200) - 120, y - 120) < 5 ? wall(x, y, eye) : 128;
}

static double rows_disagree_at_the_top(double x, double y, int eye)
{
	return wall(x, eye && y < 50 ? y - 9 : y, eye);
}

static void render(int eye, const double rotation[9])
{
	for (int y = 0; y < HEIGHT; y++) {
		for (int x = 0; x < WIDTH; x++) {
			double ray[3], value;

			matrix_apply(ray, rotation,
			             (const double[]){ x - WIDTH / 2.0, y - HEIGHT / 2.0, FOCAL });
			value = rig.scene(FOCAL * ray[0] / ray[2] + WIDTH / 2.0 + eye * DISPARITY,
			                  FOCAL * ray[1] / ray[2] + HEIGHT / 2.0, eye);
			value += rig.noise * random_at(x + 1000, y + 1000 * eye);
			rig.pixels[eye][y][x] = (uint16_t)(16 * fmax(value, 0));
		}
	}
}

/* Lowers the right eye's rows by `pitch` in the middle, and `roll` more at the right. */
static void knock(double pitch, double roll)
{
	rotation_from_vector(rig.knock, (const double[]){ -pitch / FOCAL, 0, 2 * roll / WIDTH });
	rig.rendered = (struct stereod_eye){ 0 };
}

static void configure(void)
{
	aligner_configure(&rig.aligner, &rig.format, &rig.config, false);
}

static void start(enum align_mode mode, scene *seen, double noise)
{
	memset(&rig, 0, sizeof(rig));
	rig.format = (struct ring_format){ .width = WIDTH, .height = HEIGHT, .bits = 12 };
	rig.config = (struct depth_config){ .disparities = 64, .align = mode };
	rig.scene = seen;
	rig.noise = noise;
	rig.fps = 10;
	for (int eye = 0; eye < 2; eye++)
		memcpy(rig.format.calibration.eyes[eye].R, matrix_identity,
		       sizeof(matrix_identity));
	rectification_set_projection(rig.format.calibration.eyes,
	                             (const double[]){ FOCAL, FOCAL, WIDTH / 2.0, HEIGHT / 2.0 },
	                             0.1);
	aligner_init(&rig.aligner);
	configure();
	knock(0, 0);
	render(STEREOD_LEFT, matrix_identity);
}

/* Does all for the next frame but end it, if the aligner wants to see it. */
static bool inspect_frame(struct stereod_eye right)
{
	const struct image planes[2] = { { rig.pixels[0][0], WIDTH, HEIGHT, WIDTH },
		                         { rig.pixels[1][0], WIDTH, HEIGHT, WIDTH } };
	struct proto_frame frame = { .received_ns = rig.now_ns += NS_PER_S / rig.fps };
	double forth[9], back[9];

	frame.calibration.eyes[STEREOD_RIGHT] = right;
	if (!rig.aligner.observer.begin(&rig.aligner.observer, &frame))
		return false;
	if (!same_rotation(&rig.rendered, &right)) {
		matrix_multiply(forth, right.R, rig.knock);
		matrix_transpose(back, forth);
		render(STEREOD_RIGHT, back);
		rig.rendered = right;
	}
	rig.aligner.observer.inspect(&rig.aligner.observer, planes);
	return true;
}

/* Returns how many patches were tried. */
static unsigned run(double seconds)
{
	uint32_t before = rig.aligner.batch.place;

	for (long frames = lround(seconds * rig.fps); frames > 0; frames--)
		if (inspect_frame(found->right))
			rig.aligner.observer.end(&rig.aligner.observer);
	return rig.aligner.batch.place - before;
}

static void run_knocked(scene *seen, double pitch, double roll, double seconds)
{
	start(ALIGN_AUTO, seen, 3);
	knock(pitch, roll);
	run(seconds);
}

static void run_until_corrected(void)
{
	run_knocked(wall, 2, 0, 0);
	while (!found->correction.pitch && rig.now_ns < 5 * NS_PER_S)
		run(0.1);
	assert_true(found->correction.pitch > 0);
}

static const char *warning(void)
{
	static struct error error;

	return aligner_warning(&rig.aligner, &error) ? error.text : "";
}

#define assert_uncorrected() \
	assert_true(same_rotation(&found->right, &rig.format.calibration.eyes[STEREOD_RIGHT]))
#define assert_near(value, expected, tolerance) \
	assert_true(fabs((value) - (expected)) < (tolerance))

static void a_good_rig_is_measured_and_left_alone(void **state)
{
	run_knocked(wall, 0.4, 0, 6);
	assert_near(found->rows_px, 0.4, 0.05);
	assert_uncorrected();
	assert_string_equal(warning(), "");
}

static void a_knock_is_undone(void **state)
{
	double both[9];

	run_knocked(wall, 3, -4, 4);
	assert_near(found->correction.pitch, 3, 0.06);
	assert_near(found->correction.roll, -4, 0.06);
	matrix_multiply(both, found->right.R, rig.knock);
	for (int i = 0; i < 9; i++)
		assert_near(both[i], matrix_identity[i], 3e-4);
}

static void a_small_correction_needs_no_warning(void **state)
{
	run_knocked(wall, 0.6, 0, 7);
	assert_near(found->correction.pitch, 0.6, 0.06);
	assert_string_equal(warning(), "");
}

static void a_large_correction_warns_of_yaw(void **state)
{
	run_knocked(wall, 2, 0, 7);
	assert_contains(warning(), "up to 2.0 px apart and are mended");
}

static void a_misalignment_must_last_two_seconds(void **state)
{
	run_knocked(wall, 2, 0, 2.1);
	assert_uncorrected();
	run(0.9);
	assert_near(found->correction.pitch, 2, 0.1);
}

static void a_misalignment_that_wavers_is_not_followed(void **state)
{
	start(ALIGN_AUTO, wall, 3);
	for (int second = 0; second < 6; second++) {
		knock(1 + second % 2, 0);
		run(1);
	}
	assert_uncorrected();
}

static void the_next_batch_refines_a_correction(void **state)
{
	run_until_corrected();
	knock(2.2, 0);
	run(1);
	assert_near(found->correction.pitch, 2.2, 0.05);
}

static void a_later_drift_within_the_tolerance_is_not_followed(void **state)
{
	run_knocked(wall, 2, 0, 4);
	knock(2.2, 0);
	run(4);
	assert_near(found->correction.pitch, 2, 0.06);
}

static void an_eye_that_springs_back_gets_its_calibration_exactly(void **state)
{
	run_knocked(wall, 2, 0, 4);
	assert_near(found->correction.pitch, 2, 0.1);
	knock(0.1, 0);
	run(5);
	assert_uncorrected();
}

static void a_dim_and_soft_scene_is_corrected(void **state)
{
	start(ALIGN_AUTO, dim_and_soft, 6);
	knock(2, 0);
	run(8);
	assert_near(found->correction.pitch, 2, 0.2);
}

static void a_minority_of_false_matches_is_left_out(void **state)
{
	run_knocked(rows_disagree_at_the_top, 2, 1, 4);
	assert_near(found->correction.pitch, 2, 0.1);
	assert_near(found->correction.roll, 1, 0.1);
}

static void matches_in_one_column_cannot_tell_pitch_from_roll(void **state)
{
	run_knocked(post, 2, 0, 6);
	assert_near(found->rows_px, 2, 0.2);
	assert_uncorrected();
}

static void a_figure_rests_on_48_matches(void **state)
{
	start(ALIGN_AUTO, wall, 3);
	rig.fps = 200;
	while (isnan(found->rows_px) && rig.now_ns < NS_PER_S)
		run(0.005);
	assert_in_range(rig.aligner.batch.place, 48, 60);
}

static void a_correction_that_is_right_is_not_made_twice(void **state)
{
	struct stereod_eye first;

	run_until_corrected();
	first = found->right;
	run(1);
	assert_true(same_rotation(&first, &found->right));
}

static void a_dim_and_soft_scene_adds_little_noise(void **state)
{
	start(ALIGN_AUTO, dim_and_soft, 6);
	run(3);
	assert_true(found->rows_px < 0.2);
}

static void a_few_false_matches_do_not_speed_up_the_search(void **state)
{
	run_knocked(rows_disagree_at_the_top, 0, 0, 1);
	assert_in_range(run(5), 199, 201);
}

static void a_minority_of_matches_decides_nothing(void **state)
{
	const double P[12] = { FOCAL, 0, WIDTH / 2.0, 0, 0, FOCAL, HEIGHT / 2.0 };
	struct patch_match matches[48];
	struct misalignment fit;

	for (int i = 0; i < 48; i++)
		matches[i] = (struct patch_match){ 8 * i, HEIGHT / 2.0, 0, 1.5 * (i % 3) };
	assert_false(misalignment_fit(P, WIDTH, matches, 48, &fit));
}

static void the_scene_tells_nothing(void **state)
{
	run_knocked(*(scene **)*state, 2, 0, 16);
	assert_true(isnan(found->rows_px));
	assert_uncorrected();
	assert_string_equal(warning(), "");
}

static void a_knock_past_the_limit_is_only_reported(void **state)
{
	run_knocked(wall, 9, 0, 4);
	assert_uncorrected();
	assert_contains(warning(), "further apart than the 8 px");
	assert_contains(warning(), "calibrate again");
}

static void a_knock_past_the_search_is_reported(void **state)
{
	run_knocked(wall, 30, 0, 6);
	assert_true(isnan(found->rows_px));
	assert_contains(warning(), "nothing matches between the eyes, within 16 rows");
}

static void what_no_rotation_explains_is_only_reported(void **state)
{
	run_knocked(one_eye_zoomed, 0, 0, 4);
	assert_uncorrected();
	assert_contains(warning(), "turning an eye does not mend");
}

static void one_batch_raises_no_warning(void **state)
{
	run_knocked(wall, 9, 0, 0.3);
	assert_near(found->rows_px, 9, 0.5);
	assert_string_equal(warning(), "");
}

static void watch_measures_and_does_not_correct(void **state)
{
	start(ALIGN_WATCH, wall, 3);
	knock(2, 0);
	run(4);
	assert_near(found->rows_px, 2, 0.1);
	assert_uncorrected();
	assert_contains(warning(), "set depth.align = auto");
}

static void off_looks_at_nothing(void **state)
{
	start(ALIGN_OFF, wall, 3);
	assert_int_equal(run(1), 0);
}

static void forty_patches_a_second_are_tried_at_any_frame_rate(void **state)
{
	run_knocked(wall, 0, 0, 1);
	for (rig.fps = 2; rig.fps < 1000; rig.fps *= 10)
		assert_in_range(run(1), 39, 41);
}

static void a_pause_is_not_made_up_for(void **state)
{
	run_knocked(wall, 0, 0, 1);
	rig.now_ns += 60 * NS_PER_S;
	assert_int_equal(run(0.1), 48);
}

static void a_knock_speeds_up_the_search_at_once(void **state)
{
	run_knocked(wall, 0, 0, 0.5);
	knock(2, 0);
	run(0.4);
	assert_in_range(run(1), 195, 205);
}

static void a_frame_from_before_a_correction_is_ignored(void **state)
{
	run_knocked(wall, 2, 0, 3);
	assert_false(inspect_frame(rig.format.calibration.eyes[STEREOD_RIGHT]));
}

static void a_reload_keeps_the_correction(void **state)
{
	run_knocked(wall, 2, 0, 3);
	rig.config.disparities = 128;
	configure();
	assert_near(found->correction.pitch, 2, 0.1);
}

static void another_rotation_is_the_new_base(void **state)
{
	run_knocked(wall, 2, 0, 3);
	matrix_transpose(rig.format.calibration.eyes[STEREOD_RIGHT].R, rig.knock);
	configure();
	assert_uncorrected();
	knock(3, 0);
	run(4);
	assert_near(found->correction.pitch, 1, 0.1);
}

static void what_was_seen_under_an_old_calibration_is_void(void **state)
{
	run_knocked(wall, 2, 0, 0.2);
	assert_true(inspect_frame(found->right));
	rig.format.calibration.baseline_m = 0.2;
	configure();
	rig.aligner.observer.end(&rig.aligner.observer);
	run(0.1);
	assert_true(isnan(found->rows_px));
}

#define TELLS_NOTHING(seen)                                                             \
	{                                                                               \
#seen "_tells_nothing", the_scene_tells_nothing, NULL, NULL, &(scene *) \
		{                                                                       \
			seen                                                            \
		}                                                                       \
	}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_good_rig_is_measured_and_left_alone),
		cmocka_unit_test(a_knock_is_undone),
		cmocka_unit_test(a_small_correction_needs_no_warning),
		cmocka_unit_test(a_large_correction_warns_of_yaw),
		cmocka_unit_test(a_misalignment_must_last_two_seconds),
		cmocka_unit_test(a_misalignment_that_wavers_is_not_followed),
		cmocka_unit_test(the_next_batch_refines_a_correction),
		cmocka_unit_test(a_later_drift_within_the_tolerance_is_not_followed),
		cmocka_unit_test(an_eye_that_springs_back_gets_its_calibration_exactly),
		cmocka_unit_test(a_dim_and_soft_scene_is_corrected),
		cmocka_unit_test(a_minority_of_false_matches_is_left_out),
		cmocka_unit_test(matches_in_one_column_cannot_tell_pitch_from_roll),
		cmocka_unit_test(a_knock_past_the_limit_is_only_reported),
		cmocka_unit_test(a_knock_past_the_search_is_reported),
		cmocka_unit_test(what_no_rotation_explains_is_only_reported),
		cmocka_unit_test(one_batch_raises_no_warning),
		cmocka_unit_test(watch_measures_and_does_not_correct),
		cmocka_unit_test(off_looks_at_nothing),
		cmocka_unit_test(forty_patches_a_second_are_tried_at_any_frame_rate),
		cmocka_unit_test(a_pause_is_not_made_up_for),
		cmocka_unit_test(a_knock_speeds_up_the_search_at_once),
		cmocka_unit_test(a_frame_from_before_a_correction_is_ignored),
		cmocka_unit_test(a_reload_keeps_the_correction),
		cmocka_unit_test(another_rotation_is_the_new_base),
		cmocka_unit_test(what_was_seen_under_an_old_calibration_is_void),
		cmocka_unit_test(a_figure_rests_on_48_matches),
		cmocka_unit_test(a_correction_that_is_right_is_not_made_twice),
		cmocka_unit_test(a_dim_and_soft_scene_adds_little_noise),
		cmocka_unit_test(a_few_false_matches_do_not_speed_up_the_search),
		cmocka_unit_test(a_minority_of_matches_decides_nothing),
		TELLS_NOTHING(blank),
		TELLS_NOTHING(one_lens_covered),
		TELLS_NOTHING(stripes),
		TELLS_NOTHING(grid),
		TELLS_NOTHING(two_specks),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
