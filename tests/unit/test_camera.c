/* The camera logic that needs no device. */
#include <ftw.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "../vm/camera/table.h"
#include "calib/lens.h"
#include "source/camera/d4xx.h"
#include "source/camera/label.h"

#include "unit.h"

static struct mode mode_of(unsigned vendor, unsigned product, const char *fourcc, unsigned width,
                           unsigned height, struct camera_config config)
{
	struct mode mode = { .format = format_by_name(fourcc), .width = width, .height = height };
	struct error error;

	profile_apply(profile_find(vendor, product), &mode);
	assert_int_equal(config_resolve_mode(&config, &mode, &error), 0);
	return mode;
}

static void profiles_apply_and_the_config_overrides_them(void **state)
{
	static const struct camera_config none;
	struct mode d435 = mode_of(0x8086, 0x0b07, "Y12I", 1280, 800, none);
	struct mode unknown = mode_of(0x1234, 0x0b07, "Y12I", 1280, 800, none);
	struct mode told = mode_of(0x8086, 0x0b07, "Y12I", 1280, 800,
	                           (struct camera_config){ .eyes = EYES_NORMAL, .bits = 12 });

	assert_true(d435.swapped && d435.bits == 10);
	assert_true(!unknown.swapped && unknown.bits == 12);
	assert_true(!told.swapped && told.bits == 12);
	assert_false(mode_of(0x8086, 0x0b07, "Y8I", 848, 480, none).swapped);
	assert_int_equal(mode_of(0x8086, 0x0b07, "GREY", 848, 100, none).plane_count, 1);
	assert_int_equal(mode_of(0x8086, 0x0a80, "Y12I", 640, 481, none).plane_height, 480);
	assert_int_equal(mode_of(0x2b03, 0xf780, "YUYV", 1344, 376, none).plane_width, 672);
	assert_int_equal(mode_of(0x2560, 0xc114, "Y16", 752, 480, none).packing, PACKING_Y8I);
}

static void the_best_stereo_mode_is_chosen(void **state)
{
	const struct format *y12i = format_by_name("Y12I"), *y8i = format_by_name("Y8I"),
			    *grey = format_by_name("GREY");
	struct survey survey = { .profile = profile_find(0x8086, 0x0b07),
		                 .fourccs = "GREY, UYVY",
		                 .offer_count = 4,
		                 .offers = { { grey, 848, 100, 0 },
		                             { y8i, 848, 480, 0 },
		                             { y12i, 640, 400, 0 },
		                             { y12i, 1280, 800, 0 } } };
	struct camera_config config = { 0 };
	struct error error;

	assert_ptr_equal(survey_choose(&survey, &config, true), &survey.offers[3]);
	config.width = 848;
	config.height = 480;
	assert_ptr_equal(survey_choose(&survey, &config, true), &survey.offers[1]);
	config.format = y12i;
	assert_null(survey_choose(&survey, &config, false));
	survey_explain(&survey, "/dev/video2", &config, &error);
	assert_contains(error.text, "640x400 1280x800");
	survey.offer_count = 1;
	assert_null(survey_choose(&survey, &(struct camera_config){ 0 }, true));
	survey_explain(&survey, "/dev/video2", &config, &error);
	assert_contains(
		error.text,
		"offers no Y12I (it has GREY, UYVY); on a RealSense this means a USB 2 link");
}

static void mjpeg_stands_in_for_a_rate_that_is_too_low(void **state)
{
	const struct format *yuyv = format_by_name("YUYV"), *mjpg = format_by_name("MJPG");
	struct survey survey = { .offer_count = 4,
		                 .offers = { { yuyv, 2560, 720, 2 },
		                             { yuyv, 640, 240, 30 },
		                             { mjpg, 2560, 720, 60 },
		                             { mjpg, 2560, 960, 60 } } };
	const struct {
		struct camera_config config;
		unsigned offer;
	} cases[] = { { { .fps = 0 }, 2 },
		      { { .fps = 2 }, 0 },
		      { { .format = yuyv }, 0 },
		      { { .width = 640, .height = 240 }, 1 },
		      { { .width = 2560, .height = 960 }, 3 } };

	for (size_t i = 0; i < COUNT(cases); i++)
		assert_ptr_equal(survey_choose(&survey, &cases[i].config, true),
		                 &survey.offers[cases[i].offer]);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
	return remove(path);
}

/* As a ZED 2i on USB 3 lies in sysfs. */
static void a_zeds_label_is_behind_the_peer_of_its_hub(void **state)
{
	static const char *const folders[] = { "2-1",           "2-1/2-1.1", "2-1/port",
		                               "2-1/port/peer", "1-1",       "1-1/1-1.2" };
	static const char *const files[][2] = { { "1-1/1-1.2/idVendor", "2b03" },
		                                { "1-1/1-1.2/idProduct", "f881" },
		                                { "1-1/1-1.2/serial", "31234567" } };
	char root[] = "/tmp/stereod-XXXXXX";
	struct label label;

	assert_int_equal(chdir(must(mkdtemp(root))), 0);
	for (size_t i = 0; i < COUNT(folders); i++)
		assert_int_equal(mkdir(folders[i], 0700), 0);
	for (size_t i = 0; i < COUNT(files); i++) {
		FILE *file = must(fopen(files[i][0], "w"));

		fprintf(file, "%s\n", files[i][1]);
		fclose(file);
	}
	assert_int_equal(symlink("../../../1-1", "2-1/port/peer/device"), 0);
	label = label_of_zed("2-1/2-1.1");
	assert_int_equal(chdir("/"), 0);
	nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
	assert_string_equal(label.text, "31234567");
}

static void clocks_are_named_by_their_values(void **state)
{
	const int64_t now = 500 * NS_PER_S, queued = now - NS_PER_S / 5,
		      wall = 1800000000 * NS_PER_S;

	assert_int_equal(timing_classify(now - 30 * NS_PER_MS, queued, now, wall),
	                 STEREOD_CLOCK_MONOTONIC);
	assert_int_equal(timing_classify(wall - 30 * NS_PER_MS, queued, now, wall),
	                 STEREOD_CLOCK_REALTIME);
	assert_int_equal(timing_classify(now + 29 * NS_PER_S, queued, now, wall),
	                 STEREOD_CLOCK_FOREIGN);
	assert_int_equal(timing_classify(now - 29 * NS_PER_S, queued, now, wall),
	                 STEREOD_CLOCK_FOREIGN);
	assert_int_equal(timing_classify(0, queued, now, wall), STEREOD_CLOCK_FOREIGN);
	/* A daemon that was stopped for a while finds old frames, on the same clock as ever. */
	assert_int_equal(timing_classify(now - 29 * NS_PER_S, now - 30 * NS_PER_S, now, wall),
	                 STEREOD_CLOCK_MONOTONIC);
}

static void gaps_are_counted_across_a_wrap_but_not_a_reset(void **state)
{
	struct sequence sequence = { 0 };

	assert_int_equal(timing_count_gap(&sequence, UINT32_MAX - 1, false), 0);
	assert_int_equal(timing_count_gap(&sequence, 2, false), 3);
	assert_int_equal(timing_count_gap(&sequence, UINT32_MAX - 3, true), 0);
	assert_int_equal(timing_count_gap(&sequence, 3, false), 0);
	assert_int_equal(timing_count_gap(&sequence, 0, false), 0);
	assert_int_equal(timing_count_gap(&sequence, 0, false), 0);
}

static void factory_table_gives_each_size_its_intrinsics(void **state)
{
	static const struct {
		unsigned width, height;
		double fx, cx, cy;
	} cases[] = { { 848, 480, 427, 426, 235 },
		      { 848, 100, 427, 426, 45 },
		      { 640, 400, 322, 321, 201 },
		      { 720, 720, 644, 368, 362 } };
	union {
		uint8_t bytes[512];
		uint32_t words[128];
		float floats[128];
	} table = { { 0, 2, 0x19, 0, 0xf0, 1 } };
	struct error error;
	struct rigs rigs;

	table.floats[160 / 4] = -50;
	memcpy(table.bytes + 256, (float[]){ 966, 966, 972, 543 }, 16);
	memcpy(table.bytes + 256 + 48, (float[]){ 427, 427, 426, 235 }, 16);
	memcpy(table.bytes + 256 + 128, (float[]){ 644, 644, 642, 402 }, 16);
	table.words[3] = (uint32_t)crc32(0, table.bytes + 16, 496);
	for (size_t i = 0; i < COUNT(cases); i++) {
		const double *P = rigs.items[0].eyes[STEREOD_RIGHT].P;

		assert_int_equal(d4xx_parse_table(table.bytes, 512, cases[i].width, cases[i].height,
		                                  &rigs, &error),
		                 0);
		assert_float_equal(P[0], cases[i].fx, 0.01);
		assert_float_equal(P[2], cases[i].cx, 0.01);
		assert_float_equal(P[6], cases[i].cy, 0.01);
		assert_float_equal(P[3], -0.05 * cases[i].fx, 0.001);
	}
	table.bytes[300] ^= 1;
	assert_int_equal(d4xx_parse_table(table.bytes, 512, 848, 480, &rigs, &error), -1);
	assert_contains(error.text, "CRC");
}

/* One D435's published table. The sources are worked out from it independently. */
static void factory_table_rectifies_y12i(void **state)
{
	static const double sources[][6] = { { 0, 0, 5.93, 4.20, 5.62, 5.04 },
		                             { 640, 400, 635.05, 398.26, 639.23, 401.92 },
		                             { 1279, 799, 1271.82, 793.37, 1275.60, 797.35 } };
	uint8_t table[D435_TABLE_SIZE];
	struct resolved_rig rig;
	struct error error;
	struct rigs rigs;

	d435_write_table(table, 1);
	assert_int_equal(d4xx_parse_raw_table(table, sizeof(table), &rigs, &error), 0);
	assert_int_equal(
		rigs_resolve(&rigs, &(struct rig_request){ 1280, 800, 0, "", false }, &rig, &error),
		0);
	assert_true(rig.inferred);
	assert_float_equal(rig.calibration.eyes[STEREOD_RIGHT].P[3], -638.136 * 0.0500648, 1e-3);
	for (size_t i = 0; i < 2 * COUNT(sources); i++) {
		const double *row = sources[i / 2];
		struct lens lens;
		double at[2];

		lens_init(&lens, &rig.calibration.eyes[i % 2]);
		assert_true(lens_source_of(&lens, row[0], row[1], at));
		assert_float_equal(at[0], row[2 + i % 2 * 2], 0.01);
		assert_float_equal(at[1], row[3 + i % 2 * 2], 0.01);
	}
	d435_write_table(table, 0);
	assert_int_equal(d4xx_parse_raw_table(table, sizeof(table), &rigs, &error), -1);
	assert_int_equal(rigs.count, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(profiles_apply_and_the_config_overrides_them),
		cmocka_unit_test(the_best_stereo_mode_is_chosen),
		cmocka_unit_test(mjpeg_stands_in_for_a_rate_that_is_too_low),
		cmocka_unit_test(a_zeds_label_is_behind_the_peer_of_its_hub),
		cmocka_unit_test(clocks_are_named_by_their_values),
		cmocka_unit_test(gaps_are_counted_across_a_wrap_but_not_a_reset),
		cmocka_unit_test(factory_table_gives_each_size_its_intrinsics),
		cmocka_unit_test(factory_table_rectifies_y12i),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
