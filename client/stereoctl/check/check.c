/* Judges a live frame, and names the setting that mends each fault. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "check/alignment.h"
#include "cli.h"

/* Horizontal disparity that surely has a sign, and how far below 0 a good rig puts the horizon. */
#define CLEAR_DISPARITY_PX 0.5
#define HORIZON_ERROR_PX 2

/* Each of the checks returns whether all is well. */
static bool check_bits(const struct stereod_frame *frame, json_object *status)
{
	int bits = (int)frame->bits, shift = (int)number_at(status, "/mode/shift"), top, bottom;
	/* No format has fewer than 8 bits, and a file of pictures states its own. */
	bool certain = bits <= 8 || strcmp(text_at(status, "/mode/format"), "planes") == 0;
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
	if (!shifted && top <= bits && (top > bits - 2 || (certain && !shift))) {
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
	else
		printf("bits   unknown  samples take only %d of %d bits; unless the scene is dark, "
		       "set camera.%s = %d\n",
		       top, bits, shift ? "shift" : "bits",
		       shift ? MAX(shift - bits + top, 0) : MAX(top + top % 2, 8));
	return false;
}

/* Whether the left eye is on the left in `order`, given what the `other` order shows. */
static bool is_credible(struct alignment order, struct alignment other, bool calibrated)
{
	/* Toe-in shifts disparity by any amount, unless the camera itself rectifies. */
	if (!calibrated)
		return order.vertical < PATCH_GOOD_ROWS_PX && order.horizontal > CLEAR_DISPARITY_PX;
	/* Two real lenses differ, so the wrong order spoils the rows even of a far scene. */
	if (order.vertical < 2 * PATCH_GOOD_ROWS_PX &&
	    other.vertical > 2 * order.vertical + PATCH_GOOD_ROWS_PX)
		return order.horizontal > -HORIZON_ERROR_PX;
	/* A calibration that is wrong across rows may be as wrong along them. */
	return order.vertical < 2 * other.vertical + PATCH_GOOD_ROWS_PX &&
	       order.horizontal > 2 * order.vertical + CLEAR_DISPARITY_PX;
}

/* A calibration that leaves a plane as it is, or with a scale of -1 flips it. */
static struct stereod_eye plain_eye(const struct stereod_plane *plane, int scale_x, int scale_y)
{
	/* Any focal length will do that keeps the plane within the reach of a lens model. */
	const double f = 4096;
	double x = (plane->width - 1) / 2.0, y = (plane->height - 1) / 2.0;

	return (struct stereod_eye){ .K = { scale_x * f, 0, x, 0, scale_y * f, y, 0, 0, 1 },
		                     .R = { 1, 0, 0, 0, 1, 0, 0, 0, 1 },
		                     .P = { f, 0, x, 0, 0, f, y, 0, 0, 0, 1, 0 } };
}

/* Names the flip of one eye that matches far more points than `upright`, or returns NULL. */
static const char *find_flip(const struct stereod_frame *frame, unsigned upright)
{
	static const struct {
		int x, y;
		const char *name;
	} flips[] = { { -1, -1, "upside down" }, { -1, 1, "mirrored" }, { 1, -1, "flipped" } };

	for (size_t i = 0; i < COUNT(flips) && upright <= ALIGNMENT_PLENTY; i++) {
		const struct stereod_eye eyes[2] = { plain_eye(frame->planes, 1, 1),
			                             plain_eye(frame->planes, flips[i].x,
			                                       flips[i].y) };
		struct alignment flipped = measure_alignment(frame->planes, eyes, frame->bits);

		if (isfinite(flipped.vertical) && flipped.points > 3 * upright)
			return flips[i].name;
	}
	return NULL;
}

static bool check_rows(struct alignment found, bool calibrated)
{
	bool well = found.vertical < PATCH_GOOD_ROWS_PX;

	printf("rows   %-8s %.2f px apart, the median of %u points (vertical disparity)",
	       well ? "ok" : "wrong", found.vertical, found.points);
	if (!well)
		printf("; calibrate the camera%s with stereod-calibrate run",
		       calibrated ? " again" : "");
	putchar('\n');
	return well;
}

/* No fault of the rig, so it is only a hint. */
static const char *range_hint(const struct stereod_calibration *rig, double disparity,
                              json_object *status)
{
	double nearest_m = number_at(status, "/depth/nearest_mm") / 1000;

	if (!rig || disparity * nearest_m <= rig->eyes[0].P[0] * rig->baseline_m)
		return "";
	return "; this scene is too near for depth, so move away or raise depth.disparities";
}

static bool check_geometry(const struct stereod_frame *frame, bool raw, json_object *status)
{
	const struct stereod_calibration *rig = frame->calibration;
	const struct stereod_plane crosswise[2] = { frame->planes[1], frame->planes[0] };
	const struct stereod_eye plain[2] = { plain_eye(crosswise, 1, 1),
		                              plain_eye(crosswise, 1, 1) };
	const struct stereod_eye *eyes = rig && raw ? rig->eyes : plain;
	struct alignment normal = measure_alignment(frame->planes, eyes, frame->bits);
	struct alignment crossed = { normal.vertical, -normal.horizontal, normal.points };
	double horizon = rig ? rig->eyes[0].P[2] - rig->eyes[1].P[2] : 0;
	bool in_line = normal.vertical < PATCH_GOOD_ROWS_PX, ordered, swapped;
	bool set_to_swap = strcmp(text_at(status, "/mode/eyes"), "swapped") == 0;
	const char *swap = set_to_swap ? "set camera.eyes = normal" : "set camera.eyes = swapped";
	const char *flip;

	/* The other order is worth rectifying only if this one leaves a doubt. */
	if (eyes != plain && !(in_line && normal.horizontal > horizon + HORIZON_ERROR_PX))
		crossed = measure_alignment(crosswise, eyes, frame->bits);
	normal.horizontal -= horizon;
	crossed.horizontal -= horizon;
	ordered = is_credible(normal, crossed, rig);
	swapped = is_credible(crossed, normal, rig) &&
	          !(ordered && normal.vertical < fmax(crossed.vertical, PATCH_GOOD_ROWS_PX));
	flip = ordered || swapped ? NULL : find_flip(frame, MAX(normal.points, crossed.points));
	if (flip) {
		printf("eyes   wrong    one camera is %s; mount both the same way up, and set "
		       "their flip controls alike\n"
		       "rows   unknown  until then\n",
		       flip);
		return false;
	}
	if (!swapped && isinf(normal.vertical)) {
		printf("eyes   unknown  only %u points match; show both eyes a textured scene, and "
		       "check camera.layout and camera.stride\n"
		       "rows   unknown  likewise, or they are over %d px apart\n",
		       normal.points, ALIGNMENT_MAX_ROWS);
		return false;
	}
	if (swapped)
		printf("eyes   wrong    left and right are swapped; %s\n", swap);
	else if (ordered)
		printf("eyes   ok       median disparity %.1f px%s\n", normal.horizontal,
		       range_hint(rig, normal.horizontal, status));
	else if (in_line && normal.horizontal > -HORIZON_ERROR_PX)
		puts("eyes   unknown  both eyes show the same view; point the camera at something "
		     "near");
	else if (rig)
		printf("eyes   unknown  median disparity %.1f px; the calibration fits neither "
		       "order\n",
		       normal.horizontal);
	else
		printf("eyes   unknown  median disparity %.1f px; unless the cameras are toed in, "
		       "%s\n",
		       normal.horizontal, normal.horizontal < 0 ? swap : "the order is right");
	return check_rows(swapped ? crossed : normal, rig) && ordered && !swapped;
}

/* Without the calibration that was meant for it, a frame would be judged as if it needed none. */
static bool check_calibration(json_object *status)
{
	static const char refusal[] = "calibration"; /* begins the reason, unless none was given */
	const char *reason = text_at(status, "/streams/rect/reason");

	if (strncmp(reason, refusal, strlen(refusal)) != 0)
		return true;
	printf("eyes   unknown  rect and depth are off, since the daemon refused the %s\n"
	       "rows   unknown  until then\n",
	       reason);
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
		well = check_calibration(status) &&
		       check_geometry(frame, arguments->streams[0] == STREAM_RAW, status);
	else
		puts("eyes   ok       there is only one; camera.layout splits a frame that holds "
		     "two");
	well &= check_bits(frame, status);
	json_object_put(status);
	free(frame);
	return well ? EXIT_SUCCESS : EXIT_FAILURE;
}
