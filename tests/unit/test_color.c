/* Colour bars, in the codes that Rec. 601 and Rec. 709 give them. */
#include "color/converter.h"
#include "unit.h"

#define BARS 6

/* Red, green, blue, cyan, magenta and yellow. */
static const uint8_t wanted[BARS][3] = { { 255, 0, 0 },   { 0, 255, 0 },   { 0, 0, 255 },
	                                 { 0, 255, 255 }, { 255, 0, 255 }, { 255, 255, 0 } };

static void check_bars(unsigned coding, const uint8_t yuv[BARS][3])
{
	uint16_t words[2 * BARS], rgb[3][2 * BARS];
	struct image in = { words, 2 * BARS, 1, COUNT(words) }, out[3] = { in, in, in };
	struct converter *converter = converter_new(&(struct converter_settings){
		.color = COLOR_YUYV, .bits = 8, .shape = in, .yuv_coding = coding });

	for (size_t x = 0; x < COUNT(words); x++)
		words[x] = (uint16_t)(yuv[x / 2][0] | yuv[x / 2][1 + x % 2] << 8);
	for (size_t channel = 0; channel < 3; channel++)
		out[channel].data = rgb[channel];
	converter_run(converter, &in, out);
	converter_free(converter);
	/* The codes are rounded, which can cost a level. */
	for (size_t x = 0; x < COUNT(words); x++)
		for (size_t channel = 0; channel < 3; channel++)
			assert_in_range(rgb[channel][x] + 1 - wanted[x / 2][channel], 0, 2);
}

static void rec_601(void **state)
{
	check_bars(0, (const uint8_t[][3]){ { 81, 90, 240 },
	                                    { 145, 54, 34 },
	                                    { 41, 240, 110 },
	                                    { 170, 166, 16 },
	                                    { 106, 202, 222 },
	                                    { 210, 16, 146 } });
}

static void rec_601_in_the_full_range(void **state)
{
	check_bars(YUV_FULL_RANGE, (const uint8_t[][3]){ { 76, 85, 255 },
	                                                 { 150, 44, 21 },
	                                                 { 29, 255, 107 },
	                                                 { 179, 171, 0 },
	                                                 { 105, 212, 235 },
	                                                 { 226, 0, 149 } });
}

static void rec_709(void **state)
{
	check_bars(YUV_REC_709, (const uint8_t[][3]){ { 63, 102, 240 },
	                                              { 173, 42, 26 },
	                                              { 32, 240, 118 },
	                                              { 188, 154, 16 },
	                                              { 78, 214, 230 },
	                                              { 219, 16, 138 } });
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rec_601),
		cmocka_unit_test(rec_601_in_the_full_range),
		cmocka_unit_test(rec_709),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
