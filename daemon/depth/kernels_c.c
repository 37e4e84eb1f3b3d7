/* The reference: one pixel and one disparity at a time. */
#include <stdlib.h>
#include <string.h>

#include "depth/rows.h"

static void compare(uint8_t *out, const struct match_row *row, unsigned x)
{
	uint8_t *const *left = row->signatures[STEREOD_LEFT],
		       *const *right = row->signatures[STEREOD_RIGHT];

	memset(out, OUTSIDE_COST, row->disparities);
	for (unsigned d = 0; d < row->disparities && d <= x; d++) {
		unsigned at = row->width - 1 - x + d;
		int cost = MIN(abs((int8_t)left[CENSUS_BYTES][x] - (int8_t)right[CENSUS_BYTES][at]),
		               GRADIENT_CAP);

		for (unsigned i = 0; i < CENSUS_BYTES; i++)
			cost += __builtin_popcount(left[i][x] ^ right[i][at]);
		out[d] = (uint8_t)cost;
	}
}

/* Extends a path by one pixel and adds its costs to `sums`. `path` is what it passes on. */
static void extend(uint8_t *path, uint8_t *sums, const uint8_t *costs, unsigned count,
                   unsigned step, unsigned jump)
{
	unsigned totals[MAX_DISPARITIES + 2], lowest = UINT8_MAX;

	totals[0] = totals[count + 1] = UINT8_MAX;
	for (unsigned d = 0; d < count; d++) {
		totals[d + 1] = costs[d] + MIN(path[d], jump);
		lowest = MIN(lowest, totals[d + 1]);
		sums[d] = (uint8_t)MIN(sums[d] + totals[d + 1], UINT8_MAX);
	}
	for (unsigned d = 0; d < count; d++)
		path[d] = (uint8_t)(MIN(totals[d + 1], MIN(totals[d], totals[d + 2]) + step) -
		                    lowest);
}

static void forward(const struct match_row *row)
{
	uint8_t raw[3][MAX_DISPARITIES], path[MAX_DISPARITIES] = { 0 };

	compare(raw[0], row, 0);
	compare(raw[2], row, 0);
	for (unsigned x = 0; x < row->width; x++) {
		uint8_t *costs = row->costs + x * row->pitch, *sums = row->sums + x * row->pitch;

		compare(raw[(x + 1) % 3], row, MIN(x + 1, row->width - 1));
		for (unsigned d = 0; d < row->disparities; d++) {
			costs[d] = (uint8_t)tent(raw[(x + 2) % 3][d], raw[x % 3][d],
			                         raw[(x + 1) % 3][d]);
			sums[d] = 0;
		}
		extend(row->above + x * row->pitch, sums, costs, row->disparities, STEP_DOWN,
		       row->jump_down[x]);
		extend(path, sums, costs, row->disparities, STEP_ACROSS, row->jump_across[x]);
	}
}

static void backward(const struct match_row *row)
{
	uint8_t padded[MAX_DISPARITIES + 2], *sums = padded + 1, path[MAX_DISPARITIES] = { 0 };

	memset(padded, UINT8_MAX, sizeof(padded));
	for (unsigned x = row->width; x--;) {
		unsigned best = 0, contenders = 0;

		memcpy(sums, row->sums + x * row->pitch, row->disparities);
		extend(path, sums, row->costs + x * row->pitch, row->disparities, STEP_ACROSS,
		       row->jump_across[x + 1]);
		for (unsigned d = 0; d < row->disparities; d++)
			best = sums[d] < sums[best] ? d : best;
		for (unsigned d = 0; d < row->disparities; d++)
			contenders += sums[d] <= rival_limit(sums[best]);
		row->winners[x] = (uint16_t)((unsigned)sums[best] << 8 | best);
		row->flanks[x] = padded[best] | (uint32_t)padded[best + 2] << 16;
		row->contenders[x] = (uint16_t)contenders;
	}
}

const struct match_kernels match_kernels_c = MATCH_KERNELS(1);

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
