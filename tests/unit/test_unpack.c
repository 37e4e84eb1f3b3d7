/* Expected values are worked out from the V4L2 format definitions. */
#include <linux/videodev2.h>

#include "unpack/unpack.h"

#include "unit.h"

static uint16_t left[64], right[64];

static struct mode unpack(struct mode mode, const char *fourcc, const void *wire)
{
	struct error error;

	mode.format = format_by_name(fourcc);
	assert_int_equal(mode_resolve(&mode, &error), 0);
	unpack_frame(&mode, (const uint8_t *const[]){ wire, NULL },
	             (struct image[]){ { left, 0, 0, mode.plane_width },
	                               { right, 0, 0, mode.plane_width } },
	             cpu_best());
	return mode;
}

static void one_pixel_of_each_interleaved_format(void **state)
{
	static const struct {
		const char *fourcc;
		unsigned stride, left, right, bits;
	} cases[] = { { "Y12I", 3, 0x123, 0x2a8, 12 },
		      { "Y12I", 4, 0x123, 0x2a8, 12 },
		      { "Y8I", 2, 0x23, 0x81, 8 },
		      { "Y16I", 4, 0x8123, 0xff2a, 16 } };

	for (size_t i = 0; i < COUNT(cases); i++) {
		for (unsigned swapped = 0; swapped < 2; swapped++) {
			struct mode mode = unpack((struct mode){ .width = 1,
			                                         .height = 1,
			                                         .stride = cases[i].stride,
			                                         .swapped = swapped },
			                          cases[i].fourcc, "\x23\x81\x2a\xff");

			assert_int_equal(swapped ? right[0] : left[0], cases[i].left);
			assert_int_equal(swapped ? left[0] : right[0], cases[i].right);
			assert_int_equal(mode.bits, cases[i].bits);
		}
	}
}

static void mipi_halves_may_split_a_group(void **state)
{
	/* The fifth byte, 11 10 01 00, gives the pixels low bits of 0, 1, 2 and 3. */
	unpack((struct mode){ .width = 6, .height = 1, .layout = LAYOUT_SIDE_BY_SIDE }, "Y10P",
	       "\x01\x02\x03\xff\xe4\x10\x20\0\0\x0b");
	assert_memory_equal(left, ((uint16_t[]){ 4, 9, 14 }), 6);
	assert_memory_equal(right, ((uint16_t[]){ 1023, 67, 130 }), 6);
}

static void jetson_shift_drops_the_repeated_bits(void **state)
{
	struct mode mode =
		unpack((struct mode){ .width = 1, .height = 1, .shift = 6 }, "Y10", "\xd2\x48");

	assert_int_equal(left[0], 0x123);
	assert_int_equal(mode.bits, 10);
}

static void second_half_has_its_own_bayer_phase(void **state)
{
	static const uint16_t zeros[64];
	static const struct {
		const char *fourcc;
		enum layout layout;
		unsigned side;
		enum stereod_pattern second;
	} cases[] = {
		{ "BYR2", LAYOUT_SIDE_BY_SIDE, 4, STEREOD_PATTERN_BGGR },
		{ "BYR2", LAYOUT_SIDE_BY_SIDE, 6, STEREOD_PATTERN_GBRG },
		{ "BYR2", LAYOUT_TOP_BOTTOM, 6, STEREOD_PATTERN_GRBG },
		{ "RG10", LAYOUT_SIDE_BY_SIDE, 6, STEREOD_PATTERN_GRBG },
		{ "GB12", LAYOUT_TOP_BOTTOM, 6, STEREOD_PATTERN_RGGB },
		{ "BA10", LAYOUT_TOP_BOTTOM, 6, STEREOD_PATTERN_BGGR },
	};

	for (size_t i = 0; i < COUNT(cases); i++)
		assert_int_equal(unpack((struct mode){ .width = cases[i].side,
		                                       .height = cases[i].side,
		                                       .layout = cases[i].layout },
		                        cases[i].fourcc, zeros)
		                         .planes[1]
		                         .pattern,
		                 cases[i].second);
}

static void codes_are_the_kernels(void **state)
{
#define FORMAT(NAME)                       \
	{                                  \
#NAME, V4L2_PIX_FMT_##NAME \
	}
	static const struct {
		const char *name;
		uint32_t code;
	} known[] = {
		FORMAT(Y12I),     FORMAT(Y8I),      FORMAT(Y10),      FORMAT(Y12),
		FORMAT(Y16),      FORMAT(Y10P),     FORMAT(GREY),     FORMAT(YUYV),
		FORMAT(SBGGR10),  FORMAT(SGBRG10),  FORMAT(SGRBG10),  FORMAT(SRGGB10),
		FORMAT(SBGGR12),  FORMAT(SGBRG12),  FORMAT(SGRBG12),  FORMAT(SRGGB12),
		FORMAT(SBGGR16),  FORMAT(SGBRG16),  FORMAT(SGRBG16),  FORMAT(SRGGB16),
		FORMAT(UYVY),     FORMAT(NV12),     FORMAT(MJPEG),    FORMAT(SBGGR8),
		FORMAT(SGBRG8),   FORMAT(SGRBG8),   FORMAT(SRGGB8),   FORMAT(SBGGR10P),
		FORMAT(SGBRG10P), FORMAT(SGRBG10P), FORMAT(SRGGB10P), FORMAT(SBGGR12P),
		FORMAT(SGBRG12P), FORMAT(SGRBG12P), FORMAT(SRGGB12P), { "y16i", 0x49363159 }
	};

	for (size_t i = 0; i < COUNT(known); i++) {
		assert_int_equal(format_code(format_by_name(known[i].name)), known[i].code);
		assert_ptr_equal(format_by_code(known[i].code), format_by_name(known[i].name));
	}
	assert_null(format_by_code(V4L2_PIX_FMT_Y16_BE));
}

static void impossible_modes_name_the_setting(void **state)
{
	static const struct {
		const char *fourcc;
		struct mode mode;
		const char *words;
	} cases[] = {
		{ "Y12I", { .width = 4, .height = 4, .stride = 11 }, "camera.stride" },
		{ "Y12I", { .width = 4, .height = 4, .layout = LAYOUT_MONO }, "camera.layout" },
		{ "Y16",
		  { .width = 5, .height = 4, .layout = LAYOUT_SIDE_BY_SIDE },
		  "does not divide" },
		{ "GREY", { .width = 4, .height = 4, .layout = LAYOUT_INTERLEAVED }, "two bytes" },
		{ "Y10", { .width = 4, .height = 4, .bits = 12, .shift = 6 }, "camera.shift" },
		{ "Y16", { .width = 8192, .height = 8192 }, "limits" },
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		struct mode mode = cases[i].mode;
		struct error error;

		mode.format = format_by_name(cases[i].fourcc);
		assert_int_equal(mode_resolve(&mode, &error), -1);
		assert_contains(error.text, cases[i].words);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_pixel_of_each_interleaved_format),
		cmocka_unit_test(mipi_halves_may_split_a_group),
		cmocka_unit_test(jetson_shift_drops_the_repeated_bits),
		cmocka_unit_test(second_half_has_its_own_bayer_phase),
		cmocka_unit_test(codes_are_the_kernels),
		cmocka_unit_test(impossible_modes_name_the_setting),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
