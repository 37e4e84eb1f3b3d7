/*
 * The fine kernels, written once for every instruction set. A vector holds the windows of two
 * pixels: in `costs` and `sums` those of one column, and in `down` those of a block's lower row.
 */
#pragma once

#include "depth/coarse_vectors.h"

#define BLOCK_BYTES ((size_t)2 * LANES)

/* What two paths pass on, given the penalties that they have brought. */
static ALWAYS_INLINE vec extend_two(vec path, vec costs, uint8_t step)
{
	vec totals = add_saturated(path, costs);
	vec beside = min(shift_halves_up(totals), shift_halves_down(totals));

	return subtract(min(totals, add_saturated(beside, splat(step))),
	                splat_least_of_halves(totals));
}

static ALWAYS_INLINE vec weigh_own_cost(vec costs)
{
	vec twice = add_saturated(costs, costs);

	_Static_assert(OWN_COST_WEIGHT == 6, "three times twice");
	return add_saturated(add_saturated(twice, twice), twice);
}

static void fine_costs(const struct fine_row *shared)
{
	/* A copy, which the compiler knows that storing bytes cannot change. */
	const struct fine_row row = *shared;
	const size_t width = (size_t)row.blocks * 2;

	for (size_t block = 0; block < row.blocks; block++) {
		const uint8_t *window = row.windows + 2 * block;
		const size_t first = window[0], second = window[1];
		vec guide = guide_for(row.coarse_sums + block * row.coarse_pitch, first / 2,
		                      second / 2, (uint8_t)(row.coarse_winners[block] >> 8));

		EACH(i, 2) {
			size_t x = 2 * block + i;
			vec own = compare_windows(row.left, x, row.right, width - 1 - x + first,
			                          width - 1 - x + second);

			if (__builtin_expect(x < second + RUN, 0))
				own = choose(at_most(window_lanes(window), splat((uint8_t)x)), own,
				             splat(FINE_OUTSIDE));
			store(row.costs + x * LANES, add(own, guide));
		}
	}
}

static void fine_vertical(const struct fine_row *shared)
{
	const struct fine_row row = *shared;

	fine_costs(shared);
	for (size_t block = 0; block < row.blocks; block++) {
		const uint8_t *jumps = row.jumps_y + 4 * block;
		uint8_t step = row.steps[2 * block + 1];
		size_t at = block * BLOCK_BYTES;
		vec left = load(row.costs + at), right = load(row.costs + at + LANES);
		vec down = carry_over(load(row.down + block * LANES), row.windows_above + 2 * block,
		                      window_lanes(row.windows + 2 * block));
		vec upper = min(down, spread(jumps, 0, 2));
		vec lower =
			min(extend_two(upper, low_halves(left, right), step), spread(jumps, 1, 3));

		store(row.down + block * LANES, extend_two(lower, high_halves(left, right), step));
		store(row.sums + at, add_saturated(weigh_own_cost(left), low_halves(upper, lower)));
		store(row.sums + at + LANES,
		      add_saturated(weigh_own_cost(right), high_halves(upper, lower)));
	}
}

/* Each step of a path waits for the one before, so the two directions take turns. */
static void fine_horizontal(const struct fine_row *shared)
{
	const struct fine_row row = *shared;
	const uint8_t *from[2] = { row.windows, row.windows + 2 * ((size_t)row.blocks - 1) };
	vec paths[2] = { splat(0), splat(0) };

	for (size_t step = 0; step < row.blocks; step++) {
		const size_t blocks[2] = { step, row.blocks - 1 - step };

		EACH(leftwards, 2) {
			const uint8_t *window = row.windows + 2 * blocks[leftwards];

			paths[leftwards] =
				carry_over(paths[leftwards], from[leftwards], window_lanes(window));
			from[leftwards] = window;
		}
		EACH(turn, 4) {
			size_t leftwards = turn % 2,
			       x = 2 * blocks[leftwards] + (turn / 2 ^ leftwards);
			vec path = min(paths[leftwards],
			               spread(row.jumps_x + 2 * (x + leftwards), 0, 1));

			store(row.sums + x * LANES,
			      add_saturated(load(row.sums + x * LANES), path));
			paths[leftwards] = extend_two(path, load(row.costs + x * LANES),
			                              row.steps[2 * blocks[leftwards]]);
		}
	}
}

/* From a vector for each of 16 columns to one for each lane of the window. */
static ALWAYS_INLINE void transpose(vec out[WINDOW], const uint8_t *columns)
{
	vec between[WINDOW];

	EACH(i, WINDOW)
		out[i] = load(columns + i * LANES);
	EACH(round, 4) {
		const vec *from = round % 2 ? between : out;
		vec *to = round % 2 ? out : between;

		EACH(i, RUN) {
			to[2 * i] = zip_low(from[i], from[i + RUN]);
			to[2 * i + 1] = zip_high(from[i], from[i + RUN]);
		}
	}
}

static void fine_choose(const struct fine_row *shared)
{
	const struct fine_row row = *shared;
	const struct choice_row upper = row.choices[0], lower = row.choices[1];

	for (size_t x = 0; x < (size_t)row.blocks * 2; x += WINDOW) {
		vec wall = splat(UINT8_MAX), sums[WINDOW], costs[WINDOW];
		vec lowest = wall, lane = wall, before = wall, after = wall, rival = wall,
		    cost = wall;
		vec won[3] = { splat(0), splat(0),
			       splat(0) }; /* by the lane before, this, and the next */

		transpose(sums, row.sums + x * LANES);
		EACH(i, WINDOW)
			lowest = min(lowest, sums[i]);
		EACH(i, WINDOW)
			lane = choose(equal(sums[WINDOW - 1 - i], lowest),
			              splat((uint8_t)(WINDOW - 1 - i)), lane);
		won[2] = equal(lane, splat(0));
		EACH(i, WINDOW) {
			won[0] = won[1];
			won[1] = won[2];
			won[2] = equal(lane, splat((uint8_t)(i + 1)));
			after = choose(won[0], sums[i], after);
			before = choose(won[2], sums[i], before);
			rival = min(rival, either(either(won[0], won[1]), either(won[2], sums[i])));
		}
		store_halves(upper.lane + x, lower.lane + x, lane);
		store_halves(upper.least + x, lower.least + x, lowest);
		store_halves(upper.before + x, lower.before + x, before);
		store_halves(upper.after + x, lower.after + x, after);
		store_halves(upper.rival + x, lower.rival + x, rival);
		transpose(costs, row.costs + x * LANES);
		EACH(i, WINDOW)
			cost = choose(equal(lane, splat((uint8_t)i)), costs[i], cost);
		store_halves(upper.cost + x, lower.cost + x, cost);
	}
}
