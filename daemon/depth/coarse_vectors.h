/*
 * The coarse kernels with disparities along the lanes, written once for every instruction set.
 * x86.h describes what the including file supplies. The number of vectors for a pixel, `n`, is a
 * constant in each copy of the loops, so that they live in registers.
 */
#pragma once

#include <string.h>

#include "depth/rows.h"

#define MAX_VECTORS (MATCH_MAX_DISPARITIES / 2 / LANES)
#define PREFETCH_DISTANCE 4096
#define EACH(i, n) _Pragma("GCC unroll 16") for (size_t(i) = 0; (i) < (n); (i)++)

/*
 * Calls FUNCTION with a copy of the shape, which storing bytes cannot change, and a constant `n`.
 */
#define WITH_CONSTANT_N(FUNCTION, ...)                      \
	switch (shape->pitch / LANES) {                     \
	case 1:                                             \
		FUNCTION(*shape, 1, __VA_ARGS__);           \
		break;                                      \
	case 2:                                             \
		FUNCTION(*shape, 2, __VA_ARGS__);           \
		break;                                      \
	case 3:                                             \
		FUNCTION(*shape, 3, __VA_ARGS__);           \
		break;                                      \
	default:                                            \
		FUNCTION(*shape, MAX_VECTORS, __VA_ARGS__); \
	}

static ALWAYS_INLINE vec disparities_of(size_t i)
{
	return add(lane_numbers(), splat((uint8_t)(i * LANES)));
}

static ALWAYS_INLINE vec at_most(vec value, vec limit)
{
	return equal(min(value, limit), value);
}

static ALWAYS_INLINE vec least_of(const vec *values, size_t n)
{
	vec lowest = n > 2 ? min(values[0], values[2]) : values[0];

	return splat_least(n > 3   ? min(lowest, min(values[1], values[3]))
	                   : n > 1 ? min(lowest, values[1])
	                           : lowest);
}

/* The penalty for a step to each disparity. Only those of the first vector can be far. */
struct steps {
	vec first, rest;
};

static ALWAYS_INLINE struct steps steps_of(int16_t near, int16_t eighths)
{
	uint8_t first[LANES];

	for (int16_t d = 0; d < LANES; d++)
		first[d] = (uint8_t)with_farness(near, eighths, (int16_t)(2 * d));
	return (struct steps){ load(first), splat((uint8_t)near) };
}

/* Turns the penalties that a path brings to a pixel into those for the next one. */
static ALWAYS_INLINE void extend(vec *path, const uint8_t *costs, size_t n, struct steps steps,
                                 uint8_t jump)
{
	vec totals[MAX_VECTORS], lowest, wall = splat(UINT8_MAX);

	EACH(i, n)
		totals[i] = add_saturated(path[i], load(costs + i * LANES));
	lowest = least_of(totals, n);
	EACH(i, n) {
		vec beside = min(shift_up(i ? totals[i - 1] : wall, totals[i]),
		                 shift_down(totals[i], i + 1 < n ? totals[i + 1] : wall));

		path[i] = min(subtract(min(totals[i],
		                           add_saturated(beside, i ? steps.rest : steps.first)),
		                       lowest),
		              splat(jump));
	}
}

static ALWAYS_INLINE void compare_all(vec *out, struct coarse_shape shape, size_t n,
                                      struct signature_row left, struct signature_row right,
                                      size_t x)
{
	EACH(i, n)
		out[i] = compare_32(left, x, right, shape.width - 1 - x + i * LANES);
	if (__builtin_expect(x < n * LANES, 0)) {
		EACH(i, n)
			out[i] = choose(at_most(disparities_of(i), splat((uint8_t)x)), out[i],
			                splat(COARSE_OUTSIDE));
	}
	out[n - 1] = add_saturated(
		out[n - 1], at_most(splat((uint8_t)shape.disparities), disparities_of(n - 1)));
}

static ALWAYS_INLINE void costs_with(struct coarse_shape shape, size_t n, uint8_t *costs,
                                     uint8_t *cells, bool add_to_cells, struct signature_row left,
                                     struct signature_row right)
{
	vec before[MAX_VECTORS], even[MAX_VECTORS], odd[MAX_VECTORS], after[MAX_VECTORS];

	compare_all(even, shape, n, left, right, 0);
	EACH(i, n)
		before[i] = even[i];
	for (size_t x = 0; x < shape.width; x += 2, costs += 2 * n * LANES, cells += n * LANES) {
		compare_all(odd, shape, n, left, right, x + 1);
		compare_all(after, shape, n, left, right, MIN(x + 2, shape.width - 1));
		EACH(i, n) {
			vec pair = add_saturated(even[i], odd[i]), cell = add_saturated(pair, pair);

			store(costs + i * LANES, average(average(before[i], odd[i]), even[i]));
			store(costs + (n + i) * LANES, average(average(even[i], after[i]), odd[i]));
			store(cells + i * LANES,
			      add_to_cells ? add_saturated(cell, load(cells + i * LANES)) : cell);
			before[i] = odd[i];
			even[i] = after[i];
		}
	}
}

static void coarse_costs(const struct coarse_shape *shape, uint8_t *costs, uint8_t *cells,
                         bool add_to_cells, const struct signature_row eyes[2])
{
	WITH_CONSTANT_N(costs_with, costs, cells, add_to_cells, eyes[0], eyes[1])
}

static ALWAYS_INLINE void vertical_with(struct coarse_shape shape, size_t n, uint8_t *out,
                                        const uint8_t *in, const uint8_t *costs,
                                        const uint8_t *jumps)
{
	const struct steps steps = steps_of(COARSE_STEP_Y, COARSE_FAR_Y);

	for (size_t x = 0, at = 0; x < shape.width; x++, at += n * LANES) {
		vec path[MAX_VECTORS];

		EACH(i, (n + 1) / 2)
			prefetch(costs + at + i * 2 * LANES, PREFETCH_DISTANCE);
		EACH(i, n)
			path[i] = load(in + at + i * LANES);
		extend(path, costs + at, n, steps, jumps[2 * x]);
		EACH(i, n)
			store(out + at + i * LANES, path[i]);
	}
}

static void coarse_vertical(const struct coarse_shape *shape, uint8_t *out, const uint8_t *in,
                            const uint8_t *costs, const uint8_t *jumps)
{
	WITH_CONSTANT_N(vertical_with, out, in, costs, jumps)
}

/* Each step of a path waits for the one before, so the two paths take turns. */
static ALWAYS_INLINE void horizontal_with(struct coarse_shape shape, size_t n, uint8_t *sums,
                                          const uint8_t *costs, const uint8_t *jumps)
{
	const struct steps steps = steps_of(COARSE_STEP_X, COARSE_FAR_X);
	vec paths[2][MAX_VECTORS];

	EACH(i, n)
		paths[0][i] = paths[1][i] = splat(0);
	for (size_t step = 0; step < shape.width; step++) {
		/* This loop has time to spare, so it fetches the same row of the next band. */
		EACH(i, (n + 1) / 2)
			prefetch(costs + (step * n + 2 * i) * LANES,
			         BAND * n * LANES * shape.width);
		EACH(leftwards, 2) {
			size_t x = leftwards ? shape.width - 1 - step : step, at = x * n * LANES;

			EACH(i, n)
				store(sums + at + i * LANES,
				      add_saturated(load(sums + at + i * LANES),
				                    paths[leftwards][i]));
			extend(paths[leftwards], costs + at, n, steps, jumps[2 * (x + !leftwards)]);
		}
	}
}

static void coarse_horizontal(const struct coarse_shape *shape, uint8_t *sums, const uint8_t *costs,
                              const uint8_t *jumps)
{
	WITH_CONSTANT_N(horizontal_with, sums, costs, jumps)
}

/* The least value in the high byte, and the first lane that has it in the low one. */
static ALWAYS_INLINE unsigned winner_of(const vec *values, size_t n)
{
	vec keys = least_keys(values[0], disparities_of(0));

	EACH(i, n - 1)
		keys = min_words(keys, least_keys(values[i + 1], disparities_of(i + 1)));
	return least_word(keys);
}

static ALWAYS_INLINE void choose_with(struct coarse_shape shape, size_t n, uint16_t *winners,
                                      uint8_t *sums, uint8_t *down, const uint8_t *costs,
                                      const uint8_t *jumps)
{
	const struct steps steps = steps_of(COARSE_STEP_Y, COARSE_FAR_Y);

	for (size_t x = 0, at = 0; x < shape.width; x++, at += n * LANES) {
		vec path[MAX_VECTORS], totals[MAX_VECTORS];

		EACH(i, n) {
			path[i] = load(down + at + i * LANES);
			totals[i] =
				add_saturated(add_saturated(path[i], load(costs + at + i * LANES)),
			                      load(sums + at + i * LANES));
		}
		extend(path, costs + at, n, steps, jumps[2 * x]);
		EACH(i, n) {
			store(down + at + i * LANES, path[i]);
			store(sums + at + i * LANES, totals[i]);
		}
		winners[x] = (uint16_t)winner_of(totals, n);
	}
}

static void coarse_choose(const struct coarse_shape *shape, uint16_t *winners, uint8_t *sums,
                          uint8_t *down, const uint8_t *costs, const uint8_t *jumps)
{
	WITH_CONSTANT_N(choose_with, winners, sums, down, costs, jumps)
}

static ALWAYS_INLINE void store_twice(uint8_t *to, unsigned value)
{
	uint16_t twice = (uint16_t)((value & 0xff) * 0x101);

	memcpy(to, &twice, sizeof(twice));
}

/* `reciprocal` is that of the number of disparities, out of 65536. */
static ALWAYS_INLINE void summarise(struct evidence_row out, size_t cell, const vec *costs,
                                    struct coarse_shape shape, size_t n, unsigned reciprocal)
{
	unsigned winner = winner_of(costs, n),
		 padding = (unsigned)(n * LANES - shape.disparities) * UINT8_MAX;
	vec rivals[MAX_VECTORS], first_near = splat((uint8_t)(winner - RIVAL_DISTANCE));

	EACH(i, n)
		rivals[i] = add_saturated(costs[i], at_most(subtract(disparities_of(i), first_near),
		                                            splat(2 * RIVAL_DISTANCE)));
	store_twice(out.disparity + 2 * cell, winner);
	store_twice(out.best + 2 * cell, winner >> 8);
	store_twice(out.rival + 2 * cell, first_lane(least_of(rivals, n)));
	store_twice(out.mean + 2 * cell, (sum_of(costs, n) - padding) * reciprocal >> 16);
}

static ALWAYS_INLINE void evidence_with(struct coarse_shape shape, size_t n,
                                        struct evidence_row tall_out, struct evidence_row wide_out,
                                        const uint8_t *tall)
{
	size_t count = shape.width / 2;
	unsigned reciprocal = 65536 / shape.disparities;

	for (size_t x = 0; x < count; x++, tall += n * LANES) {
		const uint8_t *before = x ? tall - n * LANES : tall,
			      *after = x + 1 < count ? tall + n * LANES : tall;
		vec here[MAX_VECTORS], wide[MAX_VECTORS];

		EACH(i, n) {
			vec beside = average(load(before + i * LANES), load(after + i * LANES));

			here[i] = load(tall + i * LANES);
			wide[i] = average(beside, average(beside, here[i]));
		}
		summarise(tall_out, x, here, shape, n, reciprocal);
		summarise(wide_out, x, wide, shape, n, reciprocal);
	}
}

static void weigh_evidence(const struct coarse_shape *shape, const struct evidence_row out[2],
                           const uint8_t *const cells[EVIDENCE_ROWS], uint8_t *tall)
{
	const uint8_t *rows[EVIDENCE_ROWS];

	memcpy(rows, cells, sizeof(rows));
	for (size_t at = 0, size = shape->width / 2 * shape->pitch; at < size; at += LANES) {
		vec c[EVIDENCE_ROWS];

		EACH(i, EVIDENCE_ROWS)
			c[i] = load(rows[i] + at);
		store(tall + at, average(average(average(c[0], c[1]), average(c[2], c[3])),
		                         average(average(c[3], c[4]), average(c[5], c[6]))));
	}
	WITH_CONSTANT_N(evidence_with, out[TALL], out[WIDE], tall)
}
