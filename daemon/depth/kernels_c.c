/* The reference: one pixel and one disparity at a time. */
#include <stdlib.h>

#include "depth/rows.h"

#define MAX_COARSE (MATCH_MAX_DISPARITIES / 2)

static uint8_t saturate(unsigned value)
{
	return (uint8_t)MIN(value, UINT8_MAX);
}

static uint8_t average(unsigned a, unsigned b)
{
	return (uint8_t)((a + b + 1) / 2);
}

static unsigned compare(const struct signature_row *left, size_t x,
                        const struct signature_row *right, size_t at, int cap_x, int cap_y)
{
	unsigned one = left->gradients[x], other = right->gradients[at];

	return (unsigned)(__builtin_popcount(left->census[x] ^ right->census[at]) +
	                  MIN(abs((int8_t)one - (int8_t)other), cap_x) +
	                  MIN(abs((int8_t)(one >> 8) - (int8_t)(other >> 8)), cap_y));
}

/*
 * Turns the penalties that a path brings to a pixel with these costs into those for the next one.
 */
static void extend(uint8_t *out, const uint8_t *in, const uint8_t *costs, size_t count,
                   int16_t near_step, int16_t far_eighths, unsigned jump)
{
	uint8_t totals[MAX_COARSE + 2], lowest = UINT8_MAX;

	totals[0] = totals[count + 1] = UINT8_MAX;
	for (size_t d = 0; d < count; d++) {
		totals[d + 1] = saturate(costs[d] + in[d]);
		lowest = MIN(lowest, totals[d + 1]);
	}
	for (size_t d = 0; d < count; d++) {
		unsigned step = (unsigned)with_farness(near_step, far_eighths, (int16_t)(2 * d));
		unsigned reached = MIN(totals[d + 1], MIN(totals[d], totals[d + 2]) + step);

		out[d] = (uint8_t)MIN(reached - lowest, jump);
	}
}

static void accumulate(uint8_t *sums, const uint8_t *more, size_t count)
{
	for (size_t d = 0; d < count; d++)
		sums[d] = saturate(sums[d] + more[d]);
}

static unsigned first_least(const uint8_t *values, unsigned count)
{
	unsigned best = 0;

	for (unsigned d = 1; d < count; d++)
		best = values[d] < values[best] ? d : best;
	return best;
}

/* The least of the values that are more than `reach` places from `best`. */
static uint8_t least_rival(const uint8_t *values, unsigned count, unsigned best, unsigned reach)
{
	uint8_t rival = UINT8_MAX;

	for (unsigned d = 0; d < count; d++)
		if (d + reach < best || d > best + reach)
			rival = MIN(rival, values[d]);
	return rival;
}

/* ---- The coarse level ---- */

static void compare_all(uint8_t *out, const struct coarse_shape *shape,
                        const struct signature_row eyes[2], size_t x)
{
	memset(out, UINT8_MAX, shape->pitch);
	for (size_t d = 0; d < shape->disparities; d++)
		out[d] = (uint8_t)(d > x ? COARSE_OUTSIDE
		                         : compare(&eyes[0], x, &eyes[1], shape->width - 1 - x + d,
		                                   COARSE_CAP_X, COARSE_CAP_Y));
}

static void coarse_costs(const struct coarse_shape *shape, uint8_t *costs, uint8_t *cells,
                         bool add_to_cells, const struct signature_row eyes[2])
{
	uint8_t own[3][MAX_COARSE];

	compare_all(own[0], shape, eyes, 0);
	compare_all(own[2], shape, eyes, 0);
	for (size_t x = 0; x < shape->width; x++) {
		uint8_t *cell = cells + x / 2 * shape->pitch;

		compare_all(own[(x + 1) % 3], shape, eyes, MIN(x + 1, shape->width - 1));
		for (size_t d = 0; d < shape->pitch; d++) {
			costs[x * shape->pitch + d] = average(
				average(own[(x + 2) % 3][d], own[(x + 1) % 3][d]), own[x % 3][d]);
			cell[d] = saturate((x % 2 || add_to_cells ? cell[d] : 0) +
			                   2u * own[x % 3][d]);
		}
	}
}

static void coarse_vertical(const struct coarse_shape *shape, uint8_t *out, const uint8_t *in,
                            const uint8_t *costs, const uint8_t *jumps)
{
	for (size_t x = 0, at = 0; x < shape->width; x++, at += shape->pitch)
		extend(out + at, in + at, costs + at, shape->pitch, COARSE_STEP_Y, COARSE_FAR_Y,
		       jumps[2 * x]);
}

static void coarse_horizontal(const struct coarse_shape *shape, uint8_t *sums, const uint8_t *costs,
                              const uint8_t *jumps)
{
	uint8_t paths[2][MAX_COARSE] = { { 0 } };

	for (size_t i = 0; i < shape->width; i++) {
		for (size_t leftwards = 0; leftwards < 2; leftwards++) {
			size_t x = leftwards ? shape->width - 1 - i : i;

			accumulate(sums + x * shape->pitch, paths[leftwards], shape->pitch);
			extend(paths[leftwards], paths[leftwards], costs + x * shape->pitch,
			       shape->pitch, COARSE_STEP_X, COARSE_FAR_X,
			       jumps[2 * (x + !leftwards)]);
		}
	}
}

static void coarse_choose(const struct coarse_shape *shape, uint16_t *winners, uint8_t *sums,
                          uint8_t *down, const uint8_t *costs, const uint8_t *jumps)
{
	accumulate(sums, costs, shape->width * shape->pitch);
	accumulate(sums, down, shape->width * shape->pitch);
	coarse_vertical(shape, down, down, costs, jumps);
	for (size_t x = 0; x < shape->width; x++, sums += shape->pitch) {
		unsigned best = first_least(sums, shape->disparities);

		winners[x] = (uint16_t)((unsigned)sums[best] << 8 | best);
	}
}

static void summarise(const struct evidence_row *out, size_t cell, const uint8_t *costs,
                      unsigned count)
{
	unsigned best = first_least(costs, count), total = 0;

	for (unsigned d = 0; d < count; d++)
		total += costs[d];
	memset(out->disparity + 2 * cell, (int)best, 2);
	memset(out->best + 2 * cell, costs[best], 2);
	memset(out->rival + 2 * cell, least_rival(costs, count, best, RIVAL_DISTANCE), 2);
	memset(out->mean + 2 * cell, (int)(total * (65536 / MAX(count, 1)) >> 16), 2);
}

static void weigh_evidence(const struct coarse_shape *shape, const struct evidence_row out[2],
                           const uint8_t *const cells[EVIDENCE_ROWS], uint8_t *tall)
{
	size_t count = shape->width / 2, pitch = shape->pitch;

	for (size_t at = 0; at < count * pitch; at++)
		tall[at] = average(average(average(cells[0][at], cells[1][at]),
		                           average(cells[2][at], cells[3][at])),
		                   average(average(cells[3][at], cells[4][at]),
		                           average(cells[5][at], cells[6][at])));
	for (size_t x = 0; x < count; x++) {
		const uint8_t *here = tall + x * pitch, *before = x ? here - pitch : here,
			      *after = x + 1 < count ? here + pitch : here;
		uint8_t wide[MAX_COARSE] = { 0 };

		for (size_t d = 0; d < pitch; d++) {
			uint8_t beside = average(before[d], after[d]);

			wide[d] = average(beside, average(beside, here[d]));
		}
		summarise(&out[TALL], x, here, shape->disparities);
		summarise(&out[WIDE], x, wide, shape->disparities);
	}
}

/* ---- The fine level. Pixels lie in the order upper, lower, and then the next column. ---- */

static unsigned disparity_of(const uint8_t window[2], unsigned lane)
{
	return window[lane / RUN] + lane % RUN;
}

/*
 * Moves a path's penalties to another window. What the old one lacked can be reached by a jump
 * only.
 */
static void carry_over(uint8_t *out, const uint8_t *in, const uint8_t from[2], const uint8_t to[2],
                       uint8_t jump)
{
	for (unsigned lane = 0; lane < WINDOW; lane++) {
		out[lane] = jump;
		for (unsigned run = 0; run < 2; run++) {
			unsigned place = disparity_of(to, lane) - from[run];

			if (place < RUN)
				out[lane] = MIN(in[run * RUN + place], jump);
		}
	}
}

/*
 * The coarse sum above its least. An odd disparity gets the lesser of its neighbours' (in the last
 * lane, that of the one before): their mean would pull the result towards even disparities.
 */
static unsigned guide(const struct fine_row *row, size_t block, unsigned lane)
{
	const uint8_t *sums = row->coarse_sums + block * row->coarse_pitch +
	                      disparity_of(row->windows + 2 * block, lane) / 2;

	return ((unsigned)MIN(sums[0], sums[lane % 2 && lane < WINDOW - 1]) -
	        (row->coarse_winners[block] >> 8)) /
	       16u;
}

static void fine_vertical(const struct fine_row *row)
{
	size_t width = (size_t)row->blocks * 2;

	for (size_t pixel = 0; pixel < 2 * width; pixel++) {
		size_t x = pixel / 2, lower = pixel % 2;
		const uint8_t *window = row->windows + x / 2 * 2;
		uint8_t *costs = row->costs + pixel * WINDOW, *down = row->down + x * WINDOW,
			path[WINDOW];

		carry_over(path, down, lower ? window : row->windows_above + x / 2 * 2, window,
		           row->jumps_y[pixel]);
		for (unsigned lane = 0; lane < WINDOW; lane++) {
			size_t d = disparity_of(window, lane);
			unsigned own = d > x ? FINE_OUTSIDE
			                     : compare(&row->left[lower], x, &row->right[lower],
			                               width - 1 - x + d, FINE_CAP_X, FINE_CAP_Y);

			costs[lane] = (uint8_t)(own + guide(row, x / 2, lane));
			row->sums[pixel * WINDOW + lane] =
				saturate(OWN_COST_WEIGHT * costs[lane] + path[lane]);
		}
		extend(down, path, costs, WINDOW, row->steps[x / 2 * 2 + 1], 0, UINT8_MAX);
	}
}

static void fine_horizontal(const struct fine_row *row)
{
	size_t width = (size_t)row->blocks * 2;

	for (size_t pass = 0; pass < 4; pass++) {
		size_t lower = pass % 2, leftwards = pass / 2, from = leftwards ? width - 1 : 0;
		uint8_t passed_on[WINDOW] = { 0 }, path[WINDOW];

		for (size_t i = 0; i < width; i++) {
			size_t x = leftwards ? width - 1 - i : i, at = (2 * x + lower) * WINDOW;

			carry_over(path, passed_on, row->windows + from / 2 * 2,
			           row->windows + x / 2 * 2,
			           row->jumps_x[2 * (x + leftwards) + lower]);
			accumulate(row->sums + at, path, WINDOW);
			extend(passed_on, path, row->costs + at, WINDOW, row->steps[x / 2 * 2], 0,
			       UINT8_MAX);
			from = x;
		}
	}
}

static void fine_choose(const struct fine_row *row)
{
	for (size_t pixel = 0; pixel < (size_t)row->blocks * 4; pixel++) {
		const struct choice_row *out = &row->choices[pixel % 2];
		const uint8_t *sums = row->sums + pixel * WINDOW;
		unsigned best = first_least(sums, WINDOW);
		size_t x = pixel / 2;

		out->lane[x] = (uint8_t)best;
		out->least[x] = sums[best];
		out->before[x] = best > 0 ? sums[best - 1] : UINT8_MAX;
		out->after[x] = best < WINDOW - 1 ? sums[best + 1] : UINT8_MAX;
		out->rival[x] = least_rival(sums, WINDOW, best, 1);
		out->cost[x] = row->costs[pixel * WINDOW + best];
	}
}

const struct match_kernels match_kernels_c = MATCH_KERNELS;

const struct match_kernels *match_kernels_for(enum cpu_level level)
{
#if defined(__x86_64__)
	if (level >= CPU_AVX512)
		return &match_kernels_avx512;
	if (level >= CPU_AVX2)
		return &match_kernels_avx2;
#elif defined(__aarch64__)
	if (level >= CPU_NEON)
		return &match_kernels_neon;
#endif
	return &match_kernels_c;
}
