/*
 * The kernels that treat all pixels of a row alike, up to the match. They are plain loops, which
 * the compiler vectorises for the instruction set of the file that includes them.
 */
#pragma once

#include <string.h>

#include "depth/filter_rows.h"

static ALWAYS_INLINE void widen(int16_t *restrict out, const uint16_t *restrict in, size_t count,
                                unsigned bits, bool mirrored)
{
	uint16_t largest = (uint16_t)((1u << bits) - 1), factor = (uint16_t)(1u << (16 - bits));

	for (size_t x = 0; x < count; x++) {
		uint16_t sample = in[mirrored ? count - 1 - x : x];

		out[x] = (int16_t)((uint16_t)((sample < largest ? sample : largest) * factor) >>
		                   (16 - SAMPLE_BITS));
	}
}

static void widen_left(int16_t *out, const uint16_t *in, size_t count, unsigned bits)
{
	widen(out, in, count, bits, false);
}

static void widen_right(int16_t *out, const uint16_t *in, size_t count, unsigned bits)
{
	widen(out, in, count, bits, true);
}

static void halve(int16_t *restrict out, const int16_t *upper, const int16_t *lower, size_t count)
{
	for (size_t x = 0; x < count; x++)
		out[x] = mean(mean(upper[2 * x], lower[2 * x]),
		              mean(upper[2 * x + 1], lower[2 * x + 1]));
}

static ALWAYS_INLINE uint16_t gradient(int16_t before, int16_t after, struct gain gain)
{
	int16_t difference = within((int16_t)(after - before), (int16_t)-gain.limit, gain.limit);

	return (uint16_t)((int16_t)(difference * 8) * gain.scale >> 16);
}

/* `rows` lie around the row in question, and `way` is -1 if they are mirrored. */
static ALWAYS_INLINE void signatures(uint16_t *restrict census, uint16_t *restrict gradients,
                                     const int16_t *const rows[], const struct gain gains[2],
                                     int way, size_t count)
{
	const int16_t *a = rows[0], *b = rows[1], *c = rows[2], *d = rows[3], *e = rows[4];
	const struct gain along_x = gains[0], along_y = gains[1];

	for (ptrdiff_t x = 0; x < (ptrdiff_t)count; x++) {
		ptrdiff_t west = x - way, east = x + way, far_west = west - way,
			  far_east = east + way;
		/* The eight neighbours, and the eight that lie twice as far. */
		const int16_t around[] = { b[west],     b[x],        b[east],     c[west],
			                   c[east],     d[west],     d[x],        d[east],
			                   a[far_west], a[x],        a[far_east], c[far_west],
			                   c[far_east], e[far_west], e[x],        e[far_east] };
		uint16_t bits = 0;

#pragma GCC unroll 16
		for (int i = 0; i < 16; i++)
			bits |= around[i] < c[x] ? (uint16_t)(1 << i) : 0;
		census[x] = bits;
		gradients[x] = (uint16_t)((gradient(c[west], c[east], along_x) & 0xff) |
		                          gradient(b[x], d[x], along_y) << 8);
	}
}

static void signatures_left(const struct signature_row *out, const int16_t *const rows[],
                            const struct gain gains[2], size_t count)
{
	signatures(out->census, out->gradients, rows, gains, 1, count);
}

static void signatures_right(const struct signature_row *out, const int16_t *const rows[],
                             const struct gain gains[2], size_t count)
{
	signatures(out->census, out->gradients, rows, gains, -1, count);
}

static ALWAYS_INLINE uint16_t jump(const struct jump_rule *rule, int which, size_t x)
{
	uint16_t edge = (uint16_t)((uint32_t)(uint16_t)distance(rule->here[which][x],
	                                                        rule->from[which][x]) *
	                                   rule->scale >>
	                           16);

	return (uint16_t)most((int16_t)(rule->most[which] - edge), (int16_t)rule->least);
}

static void jumps(uint8_t *restrict out, const struct jump_rule *shared, size_t count)
{
	const struct jump_rule rule = *shared;

	for (size_t x = 0; x < count; x++) {
		uint16_t pair = (uint16_t)(jump(&rule, 0, x) | jump(&rule, 1, x) << 8);

		memcpy(out + 2 * x, &pair, sizeof(pair));
	}
}

/* 0 where nothing at all changes along the rows, as in a burnt-out area, and otherwise 1. */
static void mark_textured(uint16_t *restrict out, const int16_t *const rows[3], size_t count)
{
	const int16_t *a = rows[0], *b = rows[1], *c = rows[2];

	for (ptrdiff_t x = 0; x < (ptrdiff_t)count; x++)
		out[x] = (int16_t)((a[x - 1] ^ a[x]) | (a[x + 1] ^ a[x]) | (b[x - 1] ^ b[x]) |
		                   (b[x + 1] ^ b[x]) | (c[x - 1] ^ c[x]) | (c[x + 1] ^ c[x])) != 0;
}

/*
 * A window covers the coarse winners around its block. If they lie too far apart, as at an object's
 * outline, one run goes to the farthest and one to the nearest, unless the block's own is neither.
 */
static void place_windows(uint8_t *restrict windows, const uint16_t *winners, const uint16_t *above,
                          int16_t disparities, size_t count)
{
	const int16_t run = RUN / 2,
		      last = (int16_t)(disparities - run); /* in coarse disparities */

	for (ptrdiff_t x = 0; x < (ptrdiff_t)count; x++) {
		int16_t own = winners[x] & 0xff, far = own, near = own, first, second, middle;
		int between, nearer_to_far, one_surface;
		uint16_t pair;

#pragma GCC unroll 5
		for (ptrdiff_t at = -2; at <= 2; at++) {
			far = least(far, least(winners[x + at] & 0xff, above[x + at] & 0xff));
			near = most(near, most(winners[x + at] & 0xff, above[x + at] & 0xff));
		}
		one_surface = (int16_t)(near - far) < 2 * run - 2;
		middle = (int16_t)((int16_t)(far + near - 2 * run + 1) >> 1);
		between = ((int16_t)(own - far) > 1) & ((int16_t)(near - own) > 1);
		nearer_to_far = (int16_t)(own - far) < (int16_t)(near - own);
		far = (between & nearer_to_far) ? own : far;
		near = (between & !nearer_to_far) ? own : near;
		first = one_surface
		                ? within(middle, (int16_t)(own - 2 * run + 2), (int16_t)(own - 1))
		                : (int16_t)(far - 2 + (own == far + 1));
		first = within(first, 0, (int16_t)(last - run));
		second = within(only_if(!one_surface, (int16_t)(near - 2)), (int16_t)(first + run),
		                last);
		pair = (uint16_t)((first | second << 8) * 2);
		memcpy(windows + 2 * x, &pair, sizeof(pair));
	}
}

static void choose_steps(uint8_t *restrict steps, const uint16_t *winners, size_t count)
{
	for (size_t x = 0; x < count; x++) {
		int16_t disparity = (int16_t)(2 * (winners[x] & 0xff));
		uint16_t pair = (uint16_t)(with_farness(FINE_STEP_X, FINE_FAR_X, disparity) |
		                           with_farness(FINE_STEP_Y, FINE_FAR_Y, disparity) << 8);

		memcpy(steps + 2 * x, &pair, sizeof(pair));
	}
}

/* The equiangular fit: where two lines of opposite slope through the three sums meet, in 16ths. */
static ALWAYS_INLINE int16_t fraction_of(int16_t before, int16_t lowest, int16_t after)
{
	int16_t rise = most((int16_t)(most(before, after) - lowest), 1);
	int16_t rest = (int16_t)(distance(before, after) * STEREOD_DISPARITY_SCALE + rise),
		quotient = 0;

	/* Long division by twice the rise, since no vector unit divides words. */
#pragma GCC unroll 4
	for (int i = 0; i < 4; i++) {
		int bit = 8 >> i;
		int fits = rest >= (int16_t)(rise * 2 * bit);

		rest = (int16_t)(rest - only_if(fits, (int16_t)(rise * 2 * bit)));
		quotient = (int16_t)(quotient + only_if(fits, (int16_t)bit));
	}
	return (int16_t)(quotient - only_if(before < after, (int16_t)(2 * quotient)));
}

/*
 * Gives each pixel's disparity, or 0 at either end of the range, where the true one may lie beyond.
 * Its bid for its right pixel has its price in the high byte, and its whole disparity in the low
 * one.
 */
static void subpixel_fit(uint16_t *restrict disparity, uint16_t *restrict bids,
                         const struct choice_row *choices, const uint8_t *windows,
                         uint16_t disparities, size_t blocks)
{
	const struct choice_row row = *choices;
	const int16_t last = (int16_t)(disparities - 1);

	/* Until then, the bids hold the windows, once for each pixel. */
	for (size_t block = 0; block < blocks; block++) {
		uint16_t window;

		memcpy(&window, windows + 2 * block, sizeof(window));
		bids[2 * block] = bids[2 * block + 1] = window;
	}
	for (size_t x = 0; x < 2 * blocks; x++) {
		int16_t lane = row.lane[x], first = bids[x] & 0xff;
		int16_t gap = (int16_t)((bids[x] >> 8) - first - RUN); /* between the runs */
		int16_t whole = (int16_t)(first + lane + only_if(lane >= RUN, gap));
		int16_t run_end = (int16_t)(WINDOW - 1 - only_if(gap != 0, RUN));
		int16_t in_run = (int16_t)(lane & run_end);
		int16_t fraction = only_if((in_run != 0) & (in_run != run_end),
		                           fraction_of(row.before[x], row.least[x], row.after[x]));
		int16_t price = least((int16_t)((row.least[x] >> 2) + 2 * row.cost[x]), UINT8_MAX);
		int known = (whole > 0) & (whole < last);

		disparity[x] = (uint16_t)only_if(
			known, (int16_t)(whole * STEREOD_DISPARITY_SCALE + fraction));
		bids[x] = (uint16_t)((price | only_if(!known, UINT8_MAX)) << 8 | whole);
	}
}

/*
 * The left-right check. A right pixel goes to its cheapest bid, and others that want it must agree.
 * But a thin object's sums are high, as most paths reach it by a jump, so a nearer match gives way
 * only to one that is clearly cheaper.
 */
static void drop_outbid(uint16_t *restrict disparity, const uint16_t *bids,
                        const uint16_t *best_bids, int16_t count)
{
	for (int16_t x = 0; x < count; x++) {
		int16_t own = bids[x] & 0xff, nearer_by = (int16_t)(own - (best_bids[x] & 0xff));
		int16_t dearer_by = (int16_t)((bids[x] >> 8) - (best_bids[x] >> 8));
		int stands =
			(nearer_by >= -1) & ((nearer_by <= 1) | (dearer_by <= NEARER_ADVANTAGE));

		disparity[x] = (uint16_t)only_if(stands & (own <= x), (int16_t)disparity[x]);
	}
}

/* By how much a window's best cost beats its rival, if it speaks for this disparity at all. */
static ALWAYS_INLINE int16_t margin_for(const struct evidence_row *evidence, size_t x,
                                        int16_t disparity)
{
	int16_t own = (int16_t)(evidence->disparity[x] * 2 * STEREOD_DISPARITY_SCALE);

	return only_if(distance(own, disparity) <= 3 * STEREOD_DISPARITY_SCALE,
	               (int16_t)(evidence->rival[x] - evidence->best[x]));
}

/* The sums over a block's upper or lower pixels of what speaks for their matches. */
static ALWAYS_INLINE int16_t fine_support(const struct choice_row *row, size_t block)
{
	int16_t margins = 0, costs = 0;

#pragma GCC unroll 2
	for (size_t i = 0; i < 2; i++) {
		size_t x = 2 * block + i;

		margins = (int16_t)(margins + least((int16_t)(row->rival[x] - row->least[x]),
		                                    FINE_MARGIN_CAP));
		costs = (int16_t)(costs + row->cost[x]);
	}
	return (int16_t)(FINE_MARGIN_WEIGHT * margins - FINE_COST_WEIGHT * costs);
}

/*
 * Replaces the marks of mark_textured() by each block's own confidence: its support, but no more
 * than a ceiling that falls as a rival gets better than chance, as every repeat of a pattern is.
 */
static void score(uint16_t *restrict scores, const struct score_inputs *inputs, size_t count)
{
	const struct evidence_row tall = inputs->evidence[TALL], wide = inputs->evidence[WIDE];
	const struct choice_row upper = inputs->choices[0], lower = inputs->choices[1];
	const uint16_t *winners = inputs->coarse_winners, *disparity = inputs->disparity;

	for (size_t x = 0; x < count; x++) {
		int16_t own = (int16_t)disparity[2 * x], tall_margin = margin_for(&tall, x, own);
		int16_t support =
			(int16_t)(TALL_MARGIN_WEIGHT * least(tall_margin, TALL_MARGIN_CAP) +
		                  WIDE_MARGIN_WEIGHT * margin_for(&wide, x, own) -
		                  CHEAP_RIVAL_WEIGHT *
		                          most((int16_t)(CHEAP_RIVAL - tall.rival[x]), 0) -
		                  COARSE_SUM_WEIGHT * (winners[x] >> 8) + fine_support(&upper, x) +
		                  fine_support(&lower, x));
		int16_t rivalry =
			least((int16_t)(wide.mean[x] - wide.rival[x]),
		              (int16_t)(tall.mean[x] - tall.rival[x] + RIVAL_TALL_HANDICAP));
		int16_t ceiling =
			(int16_t)(RIVAL_MARGIN_WEIGHT * (wide.rival[x] - wide.best[x]) +
		                  RIVAL_TALL_MARGIN_WEIGHT * tall_margin - RIVAL_WEIGHT * rivalry);
		int16_t lesser = least((int16_t)(SUPPORT_BASE + (support >> 5)),
		                       (int16_t)(CEILING_BASE + (ceiling >> 5)));

		scores[x] = (uint16_t)only_if(scores[x], within(lesser, 0, UINT8_MAX));
	}
}

static const struct row_kernels row_kernels = {
	{ widen_left, widen_right },
	halve,
	{ signatures_left, signatures_right },
	jumps,
	mark_textured,
	place_windows,
	choose_steps,
	subpixel_fit,
	drop_outbid,
	score,
	median,
	trim_fringe,
	average_lines,
	pool_scores,
	mark_starts,
	mark_links,
};
