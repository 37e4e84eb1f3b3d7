/*
 * forward() and backward() with disparities along the lanes, written once for every instruction
 * set. The including file supplies the byte vector `vec`, LANES, and:
 *
 *   load(p), store(p, v), splat(byte)
 *   min(a, b), average(a, b), add_saturated(a, b), subtract(a, b), choose(mask, a, b)
 *   shift_up(before, v), shift_down(v, after)   by one lane, filling from the neighbouring vector
 *   splat_least(v), first_lane(v), sixteenth(v)
 *   mask_up_to(vectors, count, limit)           a bit for each of up to 64 lanes that is <= limit
 *   prepare_row(row), struct probe, probe_at(row, x), probe_costs(row, probe, at)
 *
 * The number of vectors, `n`, is a constant in each copy of the loops, so they live in registers.
 * Lanes past the last disparity cost 255, which is also what lies beyond the ends.
 */
#pragma once

#include <string.h>

#include "depth/rows.h"

#define MAX_VECTORS (MAX_DISPARITIES / LANES)
#define PER_MASK (64 / LANES)
#define EACH(i, n) _Pragma("GCC unroll 16") for (unsigned(i) = 0; (i) < (n); (i)++)

/* Lanes from `first` on are 255, and the earlier ones 0. */
static ALWAYS_INLINE vec lanes_from(int first)
{
	static const uint64_t edge[2 * MAX_LANES / 8] = { 0,     0,     0,     0,     0,     0,
		                                          0,     0,     ~0ull, ~0ull, ~0ull, ~0ull,
		                                          ~0ull, ~0ull, ~0ull, ~0ull };

	return load((const uint8_t *)edge + MAX_LANES - clamp(first, 0, LANES));
}

static ALWAYS_INLINE vec least_of(const vec *values, unsigned n)
{
	vec halves[2] = { values[0], values[n - 1] };

	EACH(i, n)
		halves[i % 2] = min(halves[i % 2], values[i]);
	return splat_least(n > 1 ? min(halves[0], halves[1]) : values[0]);
}

/* Extends a path by one pixel: `totals` are its costs here, and `path` what it passes on. */
static ALWAYS_INLINE void extend(vec *path, vec *totals, const vec *costs, unsigned n, uint8_t step,
                                 uint8_t jump)
{
	vec lowest, wall = splat(UINT8_MAX);

	EACH(i, n)
		totals[i] = add_saturated(costs[i], min(path[i], splat(jump)));
	lowest = least_of(totals, n);
	EACH(i, n) {
		vec beside = min(shift_up(i ? totals[i - 1] : wall, totals[i]),
		                 shift_down(totals[i], i + 1 < n ? totals[i + 1] : wall));

		path[i] = subtract(min(totals[i], add_saturated(beside, splat(step))), lowest);
	}
}

static ALWAYS_INLINE void compare(vec *out, const struct match_row *row, unsigned x, unsigned n,
                                  vec padding)
{
	struct probe probe = probe_at(row, x);

	EACH(i, n)
		out[i] = probe_costs(row, &probe, row->width - 1 - x + i * LANES);
	if (__builtin_expect(x < n * LANES, 0)) {
		EACH(i, n)
			out[i] = choose(lanes_from((int)x + 1 - (int)i * LANES),
			                splat(OUTSIDE_COST), out[i]);
	}
	out[n - 1] = add_saturated(out[n - 1], padding);
}

static ALWAYS_INLINE void forward_with(const struct match_row *shared, unsigned n)
{
	/* A copy, which the compiler knows that storing bytes cannot change. */
	const struct match_row row = *shared;
	vec before[MAX_VECTORS], here[MAX_VECTORS], across[MAX_VECTORS];
	vec padding = lanes_from((int)(row.disparities - (n - 1) * LANES));

	compare(here, &row, 0, n, padding);
	EACH(i, n) {
		before[i] = here[i];
		across[i] = splat(0);
	}
	for (unsigned x = 0; x < row.width; x++) {
		vec after[MAX_VECTORS], costs[MAX_VECTORS], down[MAX_VECTORS], totals[MAX_VECTORS],
			sums[MAX_VECTORS];
		size_t at = (size_t)x * n * LANES;

		compare(after, &row, MIN(x + 1, row.width - 1), n, padding);
		EACH(i, n) {
			costs[i] = average(average(before[i], after[i]), here[i]);
			before[i] = here[i];
			here[i] = after[i];
			store(row.costs + at + (size_t)i * LANES, costs[i]);
			down[i] = load(row.above + at + (size_t)i * LANES);
		}
		extend(across, sums, costs, n, STEP_ACROSS, row.jump_across[x]);
		extend(down, totals, costs, n, STEP_DOWN, row.jump_down[x]);
		EACH(i, n) {
			store(row.above + at + (size_t)i * LANES, down[i]);
			store(row.sums + at + (size_t)i * LANES, add_saturated(sums[i], totals[i]));
		}
	}
}

static ALWAYS_INLINE void backward_with(const struct match_row *shared, unsigned n)
{
	const struct match_row row = *shared;
	const unsigned masks = (n + PER_MASK - 1) / PER_MASK;
	_Alignas(MAX_LANES) uint8_t padded[MAX_DISPARITIES + 2 * MAX_LANES];
	vec path[MAX_VECTORS];

	memset(padded, UINT8_MAX, sizeof(padded));
	EACH(i, n)
		path[i] = splat(0);
	for (unsigned x = row.width; x--;) {
		vec costs[MAX_VECTORS], sums[MAX_VECTORS], lowest, limit;
		size_t at = (size_t)x * n * LANES;
		unsigned best = 0, contenders = 0;

		EACH(i, n)
			costs[i] = load(row.costs + at + (size_t)i * LANES);
		extend(path, sums, costs, n, STEP_ACROSS, row.jump_across[x + 1]);
		EACH(i, n) {
			sums[i] = add_saturated(sums[i], load(row.sums + at + (size_t)i * LANES));
			store(padded + MAX_LANES + (size_t)i * LANES, sums[i]);
		}
		lowest = least_of(sums, n);
		limit = add_saturated(lowest, sixteenth(lowest));
		EACH(i, masks) {
			unsigned first = (masks - 1 - i) * PER_MASK,
				 count = MIN(n - first, PER_MASK);
			uint64_t equal = mask_up_to(sums + first, count, lowest);

			best = (unsigned)(equal ? __builtin_ctzll(equal) : 64) +
			       (best & -(unsigned)!equal);
			contenders += (unsigned)__builtin_popcountll(
				mask_up_to(sums + first, count, limit));
		}
		row.winners[x] = (uint16_t)((unsigned)first_lane(lowest) << 8 | best);
		memcpy(&row.flanks[x], padded + MAX_LANES - 1 + best, sizeof(row.flanks[x]));
		row.contenders[x] = (uint16_t)contenders;
	}
}

#define WITH(n, FUNCTION, ...)                                     \
	if ((n) <= MAX_VECTORS && row->pitch == (size_t)(n)*LANES) \
	FUNCTION(__VA_ARGS__, MIN(n, MAX_VECTORS))
#define WITH_FOUR(n, ...)           \
	WITH(n, __VA_ARGS__);       \
	WITH((n) + 1, __VA_ARGS__); \
	WITH((n) + 2, __VA_ARGS__); \
	WITH((n) + 3, __VA_ARGS__)
#define WITH_CONSTANT_N(...)       \
	WITH_FOUR(1, __VA_ARGS__); \
	WITH_FOUR(5, __VA_ARGS__); \
	WITH_FOUR(9, __VA_ARGS__); \
	WITH_FOUR(13, __VA_ARGS__)

static void forward(const struct match_row *row)
{
	prepare_row(row);
	WITH_CONSTANT_N(forward_with, row);
}

static void backward(const struct match_row *row)
{
	WITH_CONSTANT_N(backward_with, row);
}
