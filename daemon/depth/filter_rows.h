/*
 * As rows.h, for the filters that follow the match. Their inputs have a margin of zeros, which
 * stand for unknown. `pitch` leads from one row to the next.
 */
#pragma once

#include "depth/kernels.h"
#include "depth/words.h"

/* The most by which neighbouring blocks of one surface differ. */
#define SIMILAR STEREOD_DISPARITY_SCALE

static ALWAYS_INLINE int16_t median_of_three(int16_t a, int16_t b, int16_t c)
{
	return most(least(a, b), least(most(a, b), c));
}

/* `near`, and what farness adds to it at this whole disparity. */
static ALWAYS_INLINE int16_t with_farness(int16_t near, int16_t eighths, int16_t disparity)
{
	int16_t farness = within((int16_t)(FAR_DISPARITY - disparity), 0, FAR_MOST);

	return (int16_t)(near + ((int16_t)(farness * eighths) >> 3));
}

/* Of nine samples `reach` apart. It opens no new hole unless they are adjacent. */
static void median(uint16_t *restrict out, const uint16_t *in, ptrdiff_t pitch, ptrdiff_t reach,
                   size_t count)
{
	const int16_t *b = (const int16_t *)in, *a = b - reach * pitch, *c = b + reach * pitch;
	int16_t keep = reach > 1 ? -1 : 0;

	for (ptrdiff_t x = 0; x < (ptrdiff_t)count; x++) {
		int16_t low = 0, high = INT16_MAX, middles[3], result;

#pragma GCC unroll 3
		for (ptrdiff_t i = 0; i < 3; i++) {
			ptrdiff_t at = x + (i - 1) * reach;

			low = most(low, least(least(a[at], b[at]), c[at]));
			high = least(high, most(most(a[at], b[at]), c[at]));
			middles[i] = median_of_three(a[at], b[at], c[at]);
		}
		result = median_of_three(low, median_of_three(middles[0], middles[1], middles[2]),
		                         high);
		out[x] = (uint16_t)(result ? result : b[x] & keep);
	}
}

static ALWAYS_INLINE int agrees(int16_t disparity, int16_t sample)
{
	return (sample != 0) & (distance(disparity, sample) <= FRINGE_TOLERANCE);
}

/*
 * Speckles are found among the blocks' samples, so a pixel stays only beside a sample like itself.
 */
static void trim_fringe(uint16_t *restrict row, const uint16_t *samples,
                        const uint16_t *samples_below, size_t blocks)
{
	const int16_t *a = (const int16_t *)samples, *b = (const int16_t *)samples_below;

	for (size_t x = 0; x < blocks; x++) {
		int16_t even = (int16_t)row[2 * x], odd = (int16_t)row[2 * x + 1];

		row[2 * x] = (uint16_t)only_if(agrees(even, a[x]) | agrees(even, b[x]), even);
		row[2 * x + 1] =
			(uint16_t)only_if(agrees(odd, a[x]) | agrees(odd, b[x]) |
		                                  agrees(odd, a[x + 1]) | agrees(odd, b[x + 1]),
		                          odd);
	}
}

/*
 * Averages each pixel with those opposite pairs of its neighbours that lie nearly on a straight
 * line with it. That takes out noise without flattening a slope or blurring an edge.
 */
static void average_lines(uint16_t *restrict out, const uint16_t *in, ptrdiff_t pitch,
                          ptrdiff_t reach, int16_t tolerance, size_t count)
{
	const ptrdiff_t ways[] = { reach, reach * (pitch - 1), reach * pitch, reach * (pitch + 1) };
	const int16_t *row = (const int16_t *)in;

	for (ptrdiff_t x = 0; x < (ptrdiff_t)count; x++) {
		int16_t own = row[x], sum = 4;
		int16_t limit = with_farness(tolerance, LINE_TOLERANCE_FAR, own >> 4);

#pragma GCC unroll 4
		for (size_t i = 0; i < COUNT(ways); i++) {
			int16_t one = row[x - ways[i]], other = row[x + ways[i]];
			int16_t bend = (int16_t)(one + other - 2 * own);
			int known = least(one, other) != 0,
			    straight = most(bend, (int16_t)-bend) <= limit;

			sum = (int16_t)(sum + only_if(known & straight, bend));
		}
		out[x] = (uint16_t)only_if(own != 0, (int16_t)(own + (sum >> 3)));
	}
}

/*
 * How much a block's confidence falls for each 16th of a pixel that its neighbours are spread over.
 */
#define SPREAD_WEIGHT 2
/* How far up and down scores are pooled: farther than sideways, which suits poles. */
#define POOL_ROWS PLANE_MARGIN

/*
 * A block is trusted if the scores around it reach the default confidence, when none may pull the
 * others too far. `trusted` gets the samples of those blocks. Among them, `confidence` also falls
 * towards outlines and holes, where most of the remaining errors are.
 */
static void pool_scores(uint16_t *restrict confidence, uint16_t *restrict trusted,
                        const uint16_t *scores, const uint16_t *samples, ptrdiff_t pitch,
                        size_t count)
{
	const int16_t threshold = MATCH_DEFAULT_CONFIDENCE;

	for (ptrdiff_t x = 0; x < (ptrdiff_t)count; x++) {
		int16_t vote = 0, total = 0, farthest = INT16_MAX, nearest = 0, spread;

#pragma GCC unroll 9
		for (ptrdiff_t i = 0; i < 9; i++) {
			ptrdiff_t column = x + i % 3 - 1, down = (i / 3 - 1) * pitch,
				  voter = column + POOL_ROWS * down;
			int16_t sample = (int16_t)samples[column + down],
				score = only_if(samples[voter] != 0, (int16_t)scores[voter]);
			int16_t weight = (int16_t)((i / 3 == 1 ? 2 : 1) * (i % 3 == 1 ? 2 : 1));

			vote = (int16_t)(vote + weight * within(score,
			                                        (int16_t)(threshold - PULL_DOWN),
			                                        (int16_t)(threshold + PULL_UP)));
			total = (int16_t)(total + weight * score);
			farthest = least(farthest, sample);
			nearest = most(nearest, sample);
		}
		total = (int16_t)(total >> 4);
		spread = (int16_t)(SPREAD_WEIGHT * (nearest - farthest));
		trusted[x] =
			(uint16_t)only_if(vote >= (int16_t)(16 * threshold), (int16_t)samples[x]);
		confidence[x] =
			(uint16_t)(trusted[x] ? most((int16_t)(total - least(spread, total / 2)),
		                                     threshold)
		                              : within(total, 1, (int16_t)(threshold - 1)));
	}
}

static ALWAYS_INLINE int joined(uint16_t a, uint16_t b)
{
	int known = least((int16_t)a, (int16_t)b) != 0;

	return known & (distance((int16_t)a, (int16_t)b) <= SIMILAR);
}

/* Marks where a run of similar disparities begins. Unknown pixels form runs too. */
static void mark_starts(uint8_t *restrict marks, const uint16_t *row, size_t count)
{
	marks[0] = 1;
	for (size_t x = 1; x < count; x++)
		marks[x] = (uint8_t)(((row[x] | row[x - 1]) != 0) & !joined(row[x], row[x - 1]));
}

/* Marks where such a run first touches one in the row above. */
static void mark_links(uint8_t *restrict marks, const uint16_t *row, const uint16_t *above,
                       size_t count)
{
	marks[0] = (uint8_t)joined(row[0], above[0]);
	for (size_t x = 1; x < count; x++)
		marks[x] = (uint8_t)(joined(row[x], above[x]) & !(joined(row[x - 1], above[x - 1]) &
		                                                  joined(row[x], row[x - 1]) &
		                                                  joined(above[x], above[x - 1])));
}
