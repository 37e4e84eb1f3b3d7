/* Which JPEGs are good, as frames and as pictures. libjpeg makes them, and says what they show. */
#include <stdlib.h>

#include "source/mjpeg/jpeg.h"
#include "source/mjpeg/jpeg_guard.h"
#include "source/picture/picture.h"

/* This replaces the daemon's fail(). */
#include "unit.h"

#define WIDTH 160
#define HEIGHT 96
#define PIXELS ((size_t)WIDTH * HEIGHT)
#define END "\xff\xd9"
#define SCAN "\xff\xda"
#define ALL SIZE_MAX

enum coding {
	PLAIN,
	RESTARTING,
	FLAT_END, /* with tables of its own, under which a black area is a run of zeros */
	PROGRESSIVE,
	SCAN_FOR_EACH_PLANE,
	CODINGS
};

static const uint8_t zeros[20000];
static enum coding coding;
static uint8_t whole[40000], shown[PIXELS], sent[80000];
static size_t whole_size, sent_size; /* the first without the end marker */
static unsigned seed;

static void encode(struct jpeg_compress_struct *jpeg)
{
	static const jpeg_scan_info planes[] = { { 1, { 0 }, 0, 63, 0, 0 },
		                                 { 1, { 1 }, 0, 63, 0, 0 },
		                                 { 1, { 2 }, 0, 63, 0, 0 } };
	uint8_t row[3 * WIDTH];

	jpeg->image_width = WIDTH;
	jpeg->image_height = HEIGHT;
	jpeg->input_components = 3;
	jpeg->in_color_space = JCS_RGB;
	jpeg_set_defaults(jpeg);
	jpeg->restart_interval = coding == RESTARTING ? 2 : 0;
	jpeg->optimize_coding = coding == FLAT_END;
	if (coding == PROGRESSIVE)
		jpeg_simple_progression(jpeg);
	if (coding == SCAN_FOR_EACH_PLANE) {
		jpeg->scan_info = planes;
		jpeg->num_scans = COUNT(planes);
	}
	jpeg_start_compress(jpeg, TRUE);
	for (unsigned y = 0; y < HEIGHT; y++) {
		for (size_t x = 0; x < sizeof(row); x++)
			row[x] = coding == FLAT_END && y > 0
			                 ? 0
			                 : (uint8_t)(x / 3 + (size_t)rand_r(&seed) % 90);
		jpeg_write_scanlines(jpeg, &(JSAMPROW){ row }, 1);
	}
	jpeg_finish_compress(jpeg);
}

/* A new picture each time. */
static void make(enum coding wanted)
{
	struct jpeg_error_mgr errors;
	struct jpeg_compress_struct encoder = { .err = jpeg_std_error(&errors) };
	struct jpeg_decompress_struct decoder = { .err = &errors };
	unsigned long size = sizeof(whole);

	coding = wanted;
	jpeg_create_compress(&encoder);
	jpeg_mem_dest(&encoder, &(uint8_t *){ whole }, &size);
	encode(&encoder);
	jpeg_destroy_compress(&encoder);
	whole_size = size - 2;
	jpeg_create_decompress(&decoder);
	jpeg_mem_src(&decoder, whole, size);
	jpeg_read_header(&decoder, TRUE);
	decoder.out_color_space = JCS_GRAYSCALE;
	jpeg_start_decompress(&decoder);
	for (size_t y = 0; y < HEIGHT; y++)
		jpeg_read_scanlines(&decoder, &(JSAMPROW){ shown + y * WIDTH }, 1);
	jpeg_destroy_decompress(&decoder);
}

static size_t find(const char *marker, size_t from)
{
	const uint8_t *at = memmem(whole + from, whole_size - from, marker, 2);

	return at ? (size_t)(at - whole) : whole_size;
}

static void add(const void *bytes, size_t size)
{
	memcpy(sent + sent_size, bytes, size);
	sent_size += size;
}

static void add_part(size_t from, size_t to)
{
	add(whole + from, MIN(to, whole_size) - from);
}

/* Judges what has been added. Both ways must agree, and what they take must be exact. */
static bool is_taken(void)
{
	static uint16_t grey[PIXELS];
	static uint8_t luma[PIXELS];
	struct jpeg_target target = {
		.width = WIDTH, .height = HEIGHT, .stride = WIDTH, .luma = luma
	};
	uint8_t *exact = memcpy(must(malloc(sent_size)), sent, sent_size); /* for sanitizers */
	enum drop_cause cause;
	struct error error;
	bool taken = !picture_decode(&(struct picture){ .grey = grey }, exact, sent_size, &error);

	assert_int_equal(jpeg_decode(exact, sent_size, &target, &cause, &error),
	                 taken && coding < PROGRESSIVE);
	for (size_t i = 0; taken && i < PIXELS; i++)
		if (grey[i] >> 8 != shown[i] || (coding < PROGRESSIVE && luma[i] != shown[i]))
			fail_msg("pixel %zu is wrong in coding %d", i, coding);
	free(exact);
	sent_size = 0;
	return taken;
}

static void test_a_whole_picture_needs_no_end_marker_and_may_be_padded(void **state)
{
	for (unsigned turn = 0; turn < 24 * CODINGS; turn++) {
		make(turn % CODINGS);
		add_part(0, ALL);
		/* More zeros after a run of them could as well stand for lost data. */
		add(zeros, coding == FLAT_END ? 0 : (const size_t[]){ 0, 3, 500 }[turn % 3]);
		add(END, turn % 2 ? 2 : 0);
		if (!is_taken())
			fail_msg("turn %u", turn);
	}
}

static void test_stale_bytes_may_follow_the_last_row(void **state)
{
	for (unsigned turn = 0; turn < 40; turn++) {
		make(turn % 2 ? PLAIN : RESTARTING);
		add_part(0, ALL);
		add_part(1000 + turn, 1000 + 40 * turn);
		add(END, 2);
		assert_true(is_taken());
	}
}

static void test_restart_intervals_may_end_with_a_stuffed_byte(void **state)
{
	for (unsigned turn = 0; turn < 20; turn++) {
		make(RESTARTING);
		for (size_t at = 0; at < whole_size; at++) {
			if (at > find(SCAN, 0) && whole[at] == 0xff && whole[at + 1] &&
			    rand_r(&seed) % 2)
				add("\xff", 2);
			add_part(at, at + 1);
		}
		assert_true(is_taken());
	}
}

static void test_the_header_may_have_stray_bytes_and_zeros_for_its_spectral_range(void **state)
{
	make(PLAIN);
	memset(whole + find(SCAN, 0) + 11, 0, 3);
	add_part(0, find(SCAN, 0));
	add("bytes between two segments", 26);
	add_part(find(SCAN, 0), ALL);
	assert_true(is_taken());
}

static void test_a_truncated_picture_is_refused_whatever_follows(void **state)
{
	for (unsigned turn = 0; turn < 48 * CODINGS; turn++) {
		make(turn % CODINGS);
		if (coding == FLAT_END)
			add_part(0, find(SCAN, 0) + 20 + turn % 48);
		else
			add_part(0, whole_size - 20 - (size_t)turn * turn / 16);
		add(zeros, (const size_t[]){ 0, 300, sizeof(zeros) }[turn % 3]);
		add(END, turn % 2 ? 2 : 0);
		if (is_taken())
			fail_msg("turn %u", turn);
	}
}

static void test_zeros_for_the_last_few_bytes_are_noticed(void **state)
{
	for (size_t lost = 20; lost < 60; lost++) {
		make(PLAIN);
		add_part(0, whole_size - lost);
		add(zeros, 200);
		assert_false(is_taken());
	}
}

static void test_lost_restart_intervals_are_noticed_even_if_their_numbers_fit(void **state)
{
	make(RESTARTING);
	for (int i = 0; i < 2; i++) {
		size_t from = find("\xff\xd1", find(SCAN, 0));

		add_part(0, from);
		add_part(find(i ? "\xff\xd1" : "\xff\xd2", from + 2), ALL);
		add(END, 2);
		assert_false(is_taken());
	}
}

static void test_a_restart_interval_with_surplus_data_is_refused(void **state)
{
	for (unsigned turn = 0; turn < 20; turn++) {
		size_t at;

		make(RESTARTING);
		at = find("\xff\xd2", find(SCAN, 0));
		add_part(0, at);
		add_part(find("\xff\xd1", find(SCAN, 0)) + 2, ALL);
		assert_false(is_taken());
	}
}

static void test_a_piece_that_is_lost_or_zeroed_is_noticed(void **state)
{
	for (unsigned turn = 0; turn < 40; turn++) {
		make(PLAIN);
		add_part(0, 2000);
		add(zeros, turn % 2 ? 512 : 0);
		add_part(2512, ALL);
		add(END, 2);
		assert_false(is_taken());
	}
}

static void test_every_scan_is_needed(void **state)
{
	for (enum coding scans = PROGRESSIVE; scans < CODINGS; scans++) {
		make(scans);
		for (size_t at = find(SCAN, 0); (at = find(SCAN, at + 2)) < whole_size;) {
			add_part(0, at);
			add(END, 2);
			assert_false(is_taken());
		}
	}
}

static void test_a_frame_cut_short_in_its_header_does_not_hide_the_next(void **state)
{
	make(PLAIN);
	for (size_t cut = 30; cut < 700; cut += 50, sent_size = 0) {
		add_part(0, cut);
		add_part(0, ALL);
		assert_int_equal(jpeg_first_size(sent, sent_size), cut);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_whole_picture_needs_no_end_marker_and_may_be_padded),
		cmocka_unit_test(test_stale_bytes_may_follow_the_last_row),
		cmocka_unit_test(test_restart_intervals_may_end_with_a_stuffed_byte),
		cmocka_unit_test(
			test_the_header_may_have_stray_bytes_and_zeros_for_its_spectral_range),
		cmocka_unit_test(test_a_truncated_picture_is_refused_whatever_follows),
		cmocka_unit_test(test_zeros_for_the_last_few_bytes_are_noticed),
		cmocka_unit_test(test_lost_restart_intervals_are_noticed_even_if_their_numbers_fit),
		cmocka_unit_test(test_a_restart_interval_with_surplus_data_is_refused),
		cmocka_unit_test(test_a_piece_that_is_lost_or_zeroed_is_noticed),
		cmocka_unit_test(test_every_scan_is_needed),
		cmocka_unit_test(test_a_frame_cut_short_in_its_header_does_not_hide_the_next),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
