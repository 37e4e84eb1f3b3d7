/* The bodies of struct color_rows, for each instruction set's file to include. */
#pragma once

#include <string.h>

#include "color/rows.h"

/*
 * `a` if `mask` is all ones and `b` if it is 0. A branch would keep the loop from being vectorised.
 */
static ALWAYS_INLINE float pick(uint32_t mask, float a, float b)
{
	uint32_t bits[2];

	memcpy(&bits[0], &a, sizeof(a));
	memcpy(&bits[1], &b, sizeof(b));
	bits[0] = (bits[0] & mask) | (bits[1] & ~mask);
	memcpy(&a, bits, sizeof(a));
	return a;
}

/* Whole numbers keep all that follows exact, whichever way it is compiled. */
static ALWAYS_INLINE float amplified(uint16_t sample, float gain, int top)
{
	int value = (int)((float)sample * gain);

	return (float)MIN(value, top);
}

static void balance(float *restrict out, const uint16_t *restrict in, const float gains[2], int top,
                    size_t count)
{
	float even = gains[0], odd = gains[1];

	for (size_t x = 0; x < count / 2; x++) {
		out[2 * x] = amplified(in[2 * x], even, top);
		out[2 * x + 1] = amplified(in[2 * x + 1], odd, top);
	}
	if (count % 2)
		out[count - 1] = amplified(in[count - 1], even, top);
}

static ALWAYS_INLINE uint16_t from_sixteenths(float value, int top)
{
	return (uint16_t)clamp(((int)value + 8) >> 4, 0, top);
}

/*
 * Malvar, He and Cutler's filters of 2004: each missing colour is the mean of its nearest samples,
 * corrected by the curvature of the colour that was measured here.
 */
static void demosaic_apart(uint16_t *restrict own, uint16_t *restrict green,
                           uint16_t *restrict third, const float *const rows[5], unsigned phase,
                           int top, int count)
{
	const float *far_up = rows[0], *up = rows[1], *row = rows[2], *down = rows[3],
		    *far_down = rows[4];

	for (int x = 0; x < count; x++) {
		uint32_t is_green = -(((unsigned)x ^ phase) & 1);
		float here = row[x], across = row[x - 1] + row[x + 1], upright = up[x] + down[x];
		float far_across = row[x - 2] + row[x + 2], far_upright = far_up[x] + far_down[x];
		float corners = up[x - 1] + up[x + 1] + down[x - 1] + down[x + 1];
		float far = far_across + far_upright, on_green = 10 * here - 2 * corners;

		own[x] = from_sixteenths(pick(is_green,
		                              on_green + 8 * across - 2 * far_across + far_upright,
		                              16 * here),
		                         top);
		green[x] = from_sixteenths(
			pick(is_green, 16 * here, 8 * here + 4 * (across + upright) - 2 * far),
			top);
		third[x] = from_sixteenths(
			pick(is_green, on_green + 8 * upright - 2 * far_upright + far_across,
		             12 * here + 4 * corners - 3 * far),
			top);
	}
}

static void demosaic(uint16_t *const out[3], const float *const rows[5], unsigned phase, int top,
                     size_t count)
{
	demosaic_apart(out[0], out[1], out[2], rows, phase, top, (int)count);
}

static void from_yuv_apart(uint16_t *restrict red, uint16_t *restrict green,
                           uint16_t *restrict blue, const uint16_t *restrict in,
                           struct yuv_matrix m, size_t count)
{
	for (size_t x = 0; x < count; x += 2) {
		int cb = (in[x] >> 8) - 128, cr = (in[x + 1] >> 8) - 128;

		for (size_t i = 0; i < 2; i++) {
			int luma = MAX((in[x + i] & 0xff) - m.black, 0) * m.luma + (1 << 13);

			red[x + i] = (uint16_t)clamp((luma + m.red_cr * cr) >> 14, 0, 255);
			green[x + i] = (uint16_t)clamp(
				(luma - m.green_cb * cb - m.green_cr * cr) >> 14, 0, 255);
			blue[x + i] = (uint16_t)clamp((luma + m.blue_cb * cb) >> 14, 0, 255);
		}
	}
}

static void from_yuv(uint16_t *const rgb[3], const uint16_t *in, const struct yuv_matrix *matrix,
                     size_t count)
{
	from_yuv_apart(rgb[0], rgb[1], rgb[2], in, *matrix, count);
}
