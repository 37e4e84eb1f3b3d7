/*
 * The kernels that treat all pixels of a row alike. They are plain loops, which the compiler
 * vectorises for the instruction set of the file that includes them.
 */
#pragma once

#include "depth/kernels.h"

#define SIMILAR (STEREOD_DISPARITY_SCALE / 2)

static ALWAYS_INLINE uint16_t least(uint16_t a, uint16_t b)
{
	return a < b ? a : b;
}

static ALWAYS_INLINE uint16_t most(uint16_t a, uint16_t b)
{
	return a > b ? a : b;
}

static ALWAYS_INLINE uint16_t distance(uint16_t a, uint16_t b)
{
	return (uint16_t)(most(a, b) - least(a, b));
}

static ALWAYS_INLINE uint16_t mean(uint16_t a, uint16_t b)
{
	return (uint16_t)((a + b + 1u) >> 1);
}

static ALWAYS_INLINE uint16_t scaled(uint16_t value, uint16_t scale)
{
	return (uint16_t)((uint32_t)value * scale >> 16);
}

static ALWAYS_INLINE uint16_t tent(uint16_t before, uint16_t middle, uint16_t after)
{
	return mean(mean(before, after), middle);
}

static ALWAYS_INLINE void widen(uint16_t *restrict out, const uint16_t *restrict in, size_t count,
                                unsigned bits, bool mirrored)
{
	uint16_t largest = (uint16_t)((1u << bits) - 1), factor = (uint16_t)(1u << (16 - bits));

	for (size_t x = 0; x < count; x++)
		out[x] = (uint16_t)(least(in[mirrored ? count - 1 - x : x], largest) * factor);
}

static void widen_left(uint16_t *out, const uint16_t *in, size_t count, unsigned bits)
{
	widen(out, in, count, bits, false);
}

static void widen_right(uint16_t *out, const uint16_t *in, size_t count, unsigned bits)
{
	widen(out, in, count, bits, true);
}

static void smooth(uint16_t *restrict out, const uint16_t *const rows[3], size_t count)
{
	const uint16_t *a = rows[0] - 1, *b = rows[1] - 1, *c = rows[2] - 1;

	for (size_t x = 0; x < count; x++)
		out[x] = tent(tent(a[x], b[x], c[x]), tent(a[x + 1], b[x + 1], c[x + 1]),
		              tent(a[x + 2], b[x + 2], c[x + 2]));
}

struct offset {
	int x, y;
};

static ALWAYS_INLINE void census(uint8_t *restrict out, const uint16_t *const *middle,
                                 const struct offset window[8], int way, size_t count)
{
	const uint16_t *centre = *middle, *at[8];

	for (int i = 0; i < 8; i++)
		at[i] = middle[window[i].y] + (ptrdiff_t)way * window[i].x;
	for (size_t x = 0; x < count; x++) {
		uint16_t bits = 0;

#pragma GCC unroll 8
		for (int i = 0; i < 8; i++)
			bits |= at[i][x] < centre[x] ? (uint16_t)(1 << i) : 0;
		out[x] = (uint8_t)bits;
	}
}

static ALWAYS_INLINE void gradient(uint8_t *restrict out, const uint16_t *const rows[3],
                                   uint16_t scale, int way, size_t count)
{
	const uint16_t *a = rows[0] - way, *b = rows[1] - way, *c = rows[2] - way;
	const uint16_t *d = rows[0] + way, *e = rows[1] + way, *f = rows[2] + way;

	for (size_t x = 0; x < count; x++) {
		uint16_t before = tent(a[x], b[x], c[x]), after = tent(d[x], e[x], f[x]);
		/* Twice the size, halved with rounding. */
		uint16_t size = least(mean(scaled(distance(before, after), scale), 0), 127);

		out[x] = (uint8_t)(after > before ? size : -size);
	}
}

/* `way` is -1 for a mirrored row. */
static ALWAYS_INLINE void sign(uint8_t *const out[SIGNATURE_BYTES],
                               const struct neighbourhood *around, int way, size_t count)
{
	/* Sixteen of a 5x5 window, and a ring on the smoothed rows that sees broad shading. */
	static const struct offset windows[CENSUS_BYTES][8] = {
		{ { -2, -2 },
		  { -1, -2 },
		  { 1, -2 },
		  { 2, -2 },
		  { -2, -1 },
		  { 0, -1 },
		  { 2, -1 },
		  { -1, 0 } },
		{ { 2, 2 },
		  { 1, 2 },
		  { -1, 2 },
		  { -2, 2 },
		  { 2, 1 },
		  { 0, 1 },
		  { -2, 1 },
		  { 1, 0 } },
		{ { -FAR_REACH, -1 },
		  { 0, -1 },
		  { FAR_REACH, -1 },
		  { -FAR_REACH, 0 },
		  { FAR_REACH, 0 },
		  { -FAR_REACH, 1 },
		  { 0, 1 },
		  { FAR_REACH, 1 } },
	};

	census(out[0], &around->near[NEAR_REACH], windows[0], way, count);
	census(out[1], &around->near[NEAR_REACH], windows[1], way, count);
	census(out[2], &around->far[1], windows[2], way, count);
	gradient(out[CENSUS_BYTES], &around->near[NEAR_REACH - 1], around->gradient_scale, way,
	         count);
}

static void sign_left(uint8_t *const out[SIGNATURE_BYTES], const struct neighbourhood *around,
                      size_t count)
{
	sign(out, around, 1, count);
}

static void sign_right(uint8_t *const out[SIGNATURE_BYTES], const struct neighbourhood *around,
                       size_t count)
{
	sign(out, around, -1, count);
}

static ALWAYS_INLINE void jumps_from(uint8_t *restrict out, const uint16_t *here,
                                     const uint16_t *from, uint16_t scale, size_t count)
{
	for (size_t x = 0; x < count; x++)
		out[x] = (uint8_t)(JUMP_MAX - least(scaled(distance(here[x], from[x]), scale),
		                                    JUMP_MAX - JUMP_MIN));
}

static void find_jumps(const struct match_row *row, const struct neighbourhood *around,
                       size_t count)
{
	const uint16_t *here = around->near[NEAR_REACH];

	jumps_from(row->jump_across, here, here - 1, around->edge_scale, count);
	jumps_from(row->jump_down, here, around->near[NEAR_REACH - 1], around->edge_scale, count);
}

static void conclude(const struct match_row *row, uint16_t *restrict out)
{
	const uint16_t *winners = row->winners, *contenders = row->contenders;
	const uint32_t *flanks = row->flanks;
	const int width = (int)row->width, last = (int)row->disparities - 1,
		  half = STEREOD_DISPARITY_SCALE / 2;

	for (int x = 0; x < width; x++) {
		int best = winners[x] & 0xff, lowest = winners[x] >> 8, limit = rival_limit(lowest);
		int before = (int)(flanks[x] & 0xff), after = (int)(flanks[x] >> 16 & 0xff);
		int unique =
			(contenders[x] - (before <= limit) - (after <= limit) == 1) & (limit < 255);
		/* The tip of a V through the three sums, rounded. Division is exact on every
		 * processor. */
		int rise = MAX(MAX(before, after) - lowest, 1);
		int shift = (int)((float)((before - after + rise) * 2 * half + rise) /
		                  (float)(2 * rise)) -
		            half;
		int fixed = best * STEREOD_DISPARITY_SCALE + (shift & -(best < last));

		/* 0 also wins wherever nothing speaks for any disparity, so it says nothing. */
		out[x] = (uint16_t)(fixed & -(unique & (best > 0) & (best <= x)));
	}
}

static ALWAYS_INLINE uint16_t middle(uint16_t a, uint16_t b, uint16_t c)
{
	return most(least(a, b), least(most(a, b), c));
}

static void median(uint16_t *restrict out, const uint16_t *const rows[3], size_t count,
                   size_t reach)
{
	const uint16_t *a = rows[0], *b = rows[1], *c = rows[2];
	uint16_t keep = reach > 1 ? UINT16_MAX : 0;

	for (size_t x = 0; x < MIN(reach, count); x++) {
		out[x] = b[x];
		out[count - 1 - x] = b[count - 1 - x];
	}
	for (size_t x = reach; x + reach < count; x++) {
		uint16_t low = 0, high = UINT16_MAX, middles[3], result;

#pragma GCC unroll 3
		for (size_t i = 0; i < 3; i++) {
			size_t at = x - reach + i * reach;

			low = most(low, least(least(a[at], b[at]), c[at]));
			high = least(high, most(most(a[at], b[at]), c[at]));
			middles[i] = middle(a[at], b[at], c[at]);
		}
		result = middle(low, middle(middles[0], middles[1], middles[2]), high);
		out[x] = result ? result : b[x] & keep;
	}
}

static ALWAYS_INLINE uint16_t joined(uint16_t a, uint16_t b)
{
	return (uint16_t)((int)(least(a, b) != 0) & (distance(a, b) <= SIMILAR));
}

/* Unknown pixels form runs too. */
static void mark_starts(uint8_t *restrict marks, const uint16_t *row, size_t count)
{
	marks[0] = 1;
	for (size_t x = 1; x < count; x++)
		marks[x] = (uint8_t)((int)(most(row[x], row[x - 1]) != 0) &
		                     !joined(row[x], row[x - 1]));
}

static void mark_links(uint8_t *restrict marks, const uint16_t *row, const uint16_t *above,
                       size_t count)
{
	marks[0] = (uint8_t)joined(row[0], above[0]);
	for (size_t x = 1; x < count; x++)
		marks[x] = (uint8_t)(joined(row[x], above[x]) & !(joined(row[x - 1], above[x - 1]) &
		                                                  joined(row[x], row[x - 1]) &
		                                                  joined(above[x], above[x - 1])));
}

/* The including file defines forward() and backward(). */
#define MATCH_KERNELS(LANES)                                                                       \
	{                                                                                          \
		LANES, smooth, { sign_left, sign_right }, find_jumps, forward, backward, conclude, \
			{ widen_left, widen_right }, median, mark_starts, mark_links               \
	}
