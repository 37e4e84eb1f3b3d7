/* Judges a live frame, and names the setting that mends each fault. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "check/alignment.h"
#include "cli.h"

/* Of MAX_MATCHES tries, chance gives up to about a dozen. */
#define MIN_MATCHES 32
#define CLEAR_DISPARITY 0.5

/* Each of the checks returns whether all is well. */
static bool check_bits(const struct stereod_frame *frame, int shift)
{
	int bits = (int)frame->bits, top, bottom;
	unsigned all = 0;
	bool shifted;

	for (unsigned i = 0; i < frame->plane_count; i++)
		for (unsigned y = 0; y < frame->planes[i].height; y++)
			for (unsigned x = 0; x < frame->planes[i].width; x++)
				all |= plane_row(&frame->planes[i], y)[x];
	if (!all) {
		puts("bits   unknown  the picture is black; uncover the lenses, raise the exposure "
		     "or lower camera.shift");
		return false;
	}
	top = 32 - __builtin_clz(all);
	bottom = __builtin_ctz(all);
	shifted = bottom && top - bottom >= 6;
	if (!shifted && top <= bits && top > bits - 2) {
		printf("bits   ok       samples take %d of %d bits\n", top, bits);
		return true;
	}
	if (shifted)
		printf("bits   wrong    the low %d bits are always 0; set camera.shift = %d and "
		       "camera.bits = %d\n",
		       bottom, shift + bottom, (top > bits ? top : bits) - bottom);
	else if (top > bits)
		printf("bits   wrong    samples take %d bits, not %d; set camera.bits = %d, or if "
		       "the sensor has only %d, camera.shift = %d\n",
		       top, bits, top, bits, shift + top - bits);
	else if (shift)
		printf("bits   wrong    samples take only %d of %d bits; unless the scene is dark, "
		       "set camera.shift = %d\n",
		       top, bits, shift > bits - top ? shift - bits + top : 0);
	else
		printf("bits   wrong    samples take only %d of %d bits; unless the scene is dark, "
		       "set camera.bits = %d\n",
		       top, bits, top + top % 2);
	return false;
}

static bool check_order(struct alignment normal, struct alignment crossed, bool set_to_swap,
                        bool *swapped)
{
	/*
	 * Two real lenses differ, so the wrong order also spoils the rows. Where it clearly does,
	 * that decides, since a far scene has too little disparity for its sign to be trusted.
	 */
	bool rows_tell =
		fmax(normal.row_error, crossed.row_error) >
			2 * fmin(normal.row_error, crossed.row_error) + PATCH_GOOD_ROWS_PX &&
		fmin(normal.row_error, crossed.row_error) < 2 * PATCH_GOOD_ROWS_PX;

	*swapped = rows_tell ? crossed.row_error < normal.row_error
	                     : normal.disparity < -CLEAR_DISPARITY;
	if (*swapped) {
		printf("eyes   wrong    left and right are swapped; set camera.eyes = %s\n",
		       set_to_swap ? "normal" : "swapped");
		return false;
	}
	if (!rows_tell && normal.disparity < CLEAR_DISPARITY) {
		puts("eyes   unknown  both eyes show the same view; point the camera at something "
		     "near");
		return false;
	}
	printf("eyes   ok       median disparity %.1f px\n", normal.disparity);
	return true;
}

/* Makes no assumption about the order of the eyes or their alignment. */
static unsigned find_matches(const struct stereod_frame *frame,
                             struct patch_match matches[MAX_MATCHES])
{
	const struct patch_search search = { -PATCH_MAX_COLUMNS / 2, PATCH_MAX_COLUMNS / 2,
		                             PATCH_MAX_ROWS, frame->bits };
	unsigned count = 0;

	for (uint32_t place = 0; place < MAX_MATCHES; place++)
		count +=
			patch_find(frame->planes, &search, place, &matches[count]) == PATCH_MATCHED;
	return count;
}

static bool check_geometry(const struct stereod_frame *frame,
                           const struct stereod_calibration *calibration, bool set_to_swap)
{
	struct patch_match matches[MAX_MATCHES];
	struct alignment orders[2];
	unsigned count = find_matches(frame, matches);
	bool swapped, ordered;

	if (count < MIN_MATCHES) {
		printf("eyes   unknown  only %u points match; show both eyes a textured scene, and "
		       "check camera.layout and camera.stride\n",
		       count);
		printf("rows   unknown  likewise, or they are over %d px apart\n", PATCH_MAX_ROWS);
		return false;
	}
	for (unsigned i = 0; i < 2; i++)
		orders[i] = measure_alignment(matches, count, frame->planes, calibration, i);
	ordered = check_order(orders[0], orders[1], set_to_swap, &swapped);
	printf("rows   %-8s %.2f px apart, the median of %u points",
	       orders[swapped].row_error < PATCH_GOOD_ROWS_PX ? "ok" : "wrong",
	       orders[swapped].row_error, orders[swapped].points);
	if (orders[swapped].row_error < PATCH_GOOD_ROWS_PX)
		return putchar('\n') && ordered;
	printf("; calibrate the camera%s with stereod-calibrate run\n",
	       frame->calibration ? " again" : "");
	return false;
}

int command_check(const struct arguments *arguments)
{
	struct stereod_frame *frame;
	json_object *status;
	bool well = true;

	if (stream_types[arguments->streams[0]].content != CONTENT_EYES) {
		complain("check compares the two eyes; use --stream raw or rect");
		return EXIT_USAGE;
	}
	frame = grab_frame(arguments->camera, arguments->stream);
	if (!frame)
		return EXIT_FAILURE;
	fetch_status(arguments->camera, &status);
	if (frame->plane_count > 1)
		well = check_geometry(
			frame, arguments->streams[0] == STREAM_RAW ? frame->calibration : NULL,
			strcmp(text_at(status, "/mode/eyes"), "swapped") == 0);
	else
		puts("eyes   ok       there is only one; camera.layout splits a frame that holds "
		     "two");
	well &= check_bits(frame, (int)number_at(status, "/mode/shift"));
	json_object_put(status);
	free(frame);
	return well ? EXIT_SUCCESS : EXIT_FAILURE;
}
