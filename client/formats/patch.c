/*
 * The search is at half size, by normalised cross-correlation; patch_fit.c then places the result.
 */
#include "formats/patch.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "formats/patch_fit.h"

#define HALF (PATCH_SIDE / 2)
#define MAX_ACROSS (PATCH_MAX_COLUMNS / 2 + 1)
#define MAX_DOWN (PATCH_MAX_ROWS + 1)
#define STRIP_WIDTH (MAX_ACROSS + HALF)

/* Of this many places, the one that is most like a corner is taken. */
#define CANDIDATES 3
/* How much a patch must change in its weakest direction, as a share of that in its strongest. */
#define MIN_ROUNDNESS 0.08f
#define MIN_CORRELATION 0.7f
/* At half size, a rival this near the best may be the better one, half a pixel out of step. */
#define NEAR_RIVAL 0.2f
/* The best must fit this many times better than such a rival, with MISFIT_FLOOR added to both. */
#define DISTINCT 2.5
#define MISFIT_FLOOR 0.004
#define MAX_MISFIT 0.12
#define MAX_ROW_SIGMA 0.2
/* Strong texture varies by this share of the full scale, and is smoother than noise. */
#define STRONG_CONTRAST 0.02f
#define NOISE_ROUGHNESS 2.0f

struct patch {
	int x, y; /* top left, at full size */
	float samples[HALF * HALF];
	float weakest, strongest; /* eigenvalues of its structure tensor */
	bool strong;
};

/* The places that are tried: every second pixel, from (x, y) on. */
struct scores {
	int x, y, across, down;
	float at[MAX_DOWN][MAX_ACROSS]; /* the correlation, squared but with its sign */
};

struct peak {
	int column, row;
	float score;
};

/* Weights of 1 3 3 1 each way, which also turn a Bayer mosaic into grey. */
static void halve_row(float *out, const struct stereod_plane *plane, int x, int y, size_t count)
{
	const uint16_t *above = plane_row(plane, (size_t)y - 1) + x - 1;
	size_t pitch = plane->stride / sizeof(uint16_t);
	int sums[2 * STRIP_WIDTH + 2];

	for (size_t i = 0; i < 2 * count + 2; i++)
		sums[i] = above[i] + 3 * (above[pitch + i] + above[2 * pitch + i]) +
		          above[3 * pitch + i];
	for (size_t i = 0; i < count; i++)
		out[i] = (float)(sums[2 * i] + 3 * (sums[2 * i + 1] + sums[2 * i + 2]) +
		                 sums[2 * i + 3]) /
		         64;
}

static void load_patch(struct patch *patch, const struct stereod_plane *plane, int x, int y,
                       unsigned bits)
{
	float xx = 0, xy = 0, yy = 0, deviation, spread;

	patch->x = x;
	patch->y = y;
	for (size_t row = 0; row < HALF; row++)
		halve_row(patch->samples + row * HALF, plane, x, y + 2 * (int)row, HALF);
	deviation = patch_normalise(patch->samples, (size_t)HALF * HALF);
	for (size_t row = 0; row < HALF - 1; row++) {
		for (size_t column = 0; column < HALF - 1; column++) {
			const float *s = patch->samples + row * HALF + column;
			float falling = s[HALF + 1] - s[0], rising = s[1] - s[HALF];

			xx += falling * falling;
			xy += falling * rising;
			yy += rising * rising;
		}
	}
	spread = sqrtf((xx - yy) * (xx - yy) + 4 * xy * xy);
	patch->weakest = (xx + yy - spread) * deviation * deviation;
	patch->strongest = (xx + yy + spread) * deviation * deviation;
	patch->strong =
		deviation > STRONG_CONTRAST * (float)(1u << bits) && xx + yy < NOISE_ROUGHNESS;
}

/* Multiples of two irrational shares, as in Roberts's R2 sequence, never bunch. */
static void pick_patch(struct patch *best, const struct stereod_plane *plane, uint32_t place,
                       unsigned bits)
{
	uint64_t columns = plane->width - PATCH_SIDE - 2 * PATCH_MARGIN + 1,
		 rows = plane->height - PATCH_SIDE - 2 * PATCH_MARGIN + 1;

	for (uint32_t i = 0; i < CANDIDATES; i++) {
		uint32_t n = place * CANDIDATES + i, across = n * 0xc13fa9a9u,
			 down = n * 0x91e10da5u;
		struct patch patch;

		load_patch(&patch, plane, PATCH_MARGIN + (int)(across * columns >> 32),
		           PATCH_MARGIN + (int)(down * rows >> 32), bits);
		if (i == 0 || patch.weakest > best->weakest)
			*best = patch;
	}
}

/* Every second place from `low` to `high` at which a patch fits into `size`. */
static int span(int low, int high, unsigned size, int *first)
{
	*first = MAX(low, PATCH_MARGIN);
	high = MIN(high, (int)size - PATCH_SIDE - PATCH_MARGIN);
	return high < *first ? 0 : (high - *first) / 2 + 1;
}

static void score_row(float *restrict out, const struct patch *patch, float (*strip)[STRIP_WIDTH],
                      size_t across)
{
	float sums[STRIP_WIDTH], squares[STRIP_WIDTH];

	for (size_t x = 0; x < across + HALF - 1; x++) {
		float sum = 0, square = 0;

		for (size_t row = 0; row < HALF; row++) {
			/* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign) */
			sum += strip[row][x];
			square += strip[row][x] * strip[row][x];
		}
		sums[x] = sum;
		squares[x] = square;
	}
	for (size_t x = 0; x < across; x++)
		out[x] = 0;
	for (size_t row = 0; row < HALF; row++) {
		const float *weights = patch->samples + row * HALF;

		for (size_t x = 0; x < across; x++) {
			float product = 0;

			for (size_t i = 0; i < HALF; i++)
				product += weights[i] * strip[row][x + i];
			out[x] += product;
		}
	}
	for (size_t x = 0; x < across; x++) {
		float sum = 0, square = 0;

		for (size_t i = 0; i < HALF; i++) {
			sum += sums[x + i];
			square += squares[x + i];
		}
		/* The last terms exceed the rounding, so a flat area scores nothing. */
		out[x] *= fabsf(out[x]) / (square - sum * sum / (PATCH_SIDE * PATCH_SIDE / 4.0f) +
		                           square * 2e-6f + 0.1f);
	}
}

static void score_places(struct scores *scores, const struct patch *patch,
                         const struct stereod_plane *plane)
{
	float strip[MAX_DOWN + HALF][STRIP_WIDTH];

	for (int row = 0; row < scores->down + HALF - 1; row++)
		halve_row(strip[row], plane, scores->x, scores->y + 2 * row,
		          (size_t)scores->across + HALF - 1);
	for (int row = 0; row < scores->down; row++)
		score_row(scores->at[row], patch, strip + row, (size_t)scores->across);
}

static bool is_peak(const struct scores *scores, int column, int row)
{
	for (int v = MAX(row - 1, 0); v <= MIN(row + 1, scores->down - 1); v++)
		for (int u = MAX(column - 1, 0); u <= MIN(column + 1, scores->across - 1); u++)
			if (scores->at[v][u] > scores->at[row][column])
				return false;
	return true;
}

/* The highest two, with their correlations as the score. */
static void find_peaks(const struct scores *scores, struct peak peaks[2])
{
	peaks[0] = peaks[1] = (struct peak){ 0 };
	for (int row = 0; row < scores->down; row++) {
		for (int column = 0; column < scores->across; column++) {
			struct peak here = { column, row, scores->at[row][column] };

			if (here.score <= peaks[1].score || !is_peak(scores, column, row))
				continue;
			peaks[1] = here.score > peaks[0].score ? peaks[0] : here;
			peaks[0] = here.score > peaks[0].score ? here : peaks[0];
		}
	}
	for (int i = 0; i < 2; i++)
		peaks[i].score = sqrtf(peaks[i].score);
}

static struct patch_fit fit_at(const struct patch_model *model, const struct stereod_plane *plane,
                               const struct scores *scores, struct peak peak)
{
	return patch_model_fit(model, plane, scores->x + 2 * peak.column, scores->y + 2 * peak.row);
}

static enum patch_result judge_failure(const struct patch *patch, const struct stereod_plane *other,
                                       unsigned bits)
{
	struct patch opposite;

	if (!patch->strong)
		return PATCH_UNCLEAR;
	load_patch(&opposite, other, patch->x, patch->y, bits);
	return opposite.strong ? PATCH_MISSING : PATCH_UNCLEAR;
}

enum patch_result patch_find(const struct stereod_plane planes[2],
                             const struct patch_search *search, uint32_t place,
                             struct patch_match *match)
{
	const double middle = (PATCH_SIDE - 1) / 2.0;
	struct patch_model model;
	struct scores scores;
	struct peak peaks[2];
	struct patch_fit best;
	struct patch patch;

	if (MIN(planes[0].width, planes[0].height) < PATCH_SIDE + 2 * PATCH_MARGIN)
		return PATCH_UNCLEAR;
	pick_patch(&patch, &planes[0], place, search->bits);
	scores.across = span(patch.x + search->min_dx, patch.x + search->max_dx, planes[1].width,
	                     &scores.x);
	scores.down = span(patch.y - search->max_dy, patch.y + search->max_dy, planes[1].height,
	                   &scores.y);
	if (patch.weakest <= MIN_ROUNDNESS * patch.strongest || !scores.across)
		return PATCH_UNCLEAR;
	score_places(&scores, &patch, &planes[1]);
	find_peaks(&scores, peaks);
	if (peaks[0].score < MIN_CORRELATION)
		return judge_failure(&patch, &planes[1], search->bits);

	patch_model_init(&model, &planes[0], patch.x, patch.y);
	best = fit_at(&model, &planes[1], &scores, peaks[0]);
	if (best.misfit > MAX_MISFIT)
		return judge_failure(&patch, &planes[1], search->bits);
	if (best.row_sigma > MAX_ROW_SIGMA ||
	    (peaks[1].score > peaks[0].score - NEAR_RIVAL &&
	     fit_at(&model, &planes[1], &scores, peaks[1]).misfit + MISFIT_FLOOR <
	             DISTINCT * (best.misfit + MISFIT_FLOOR)))
		return PATCH_UNCLEAR;
	*match = (struct patch_match){ { { patch.x + middle, patch.y + middle },
		                         { best.x, best.y } } };
	return PATCH_MATCHED;
}

static int ascending(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

double patch_median(double *values, unsigned count)
{
	qsort(values, count, sizeof(*values), ascending);
	return values[count / 2];
}
