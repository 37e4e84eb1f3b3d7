/* The search is at half size, by normalised cross-correlation; patch_fit.c refines its result. */
#include "formats/patch.h"

#include <math.h>
#include <stdlib.h>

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
/* At half size, a second peak this near the best may be the better, half a pixel out of step. */
#define NEAR_PEAK 0.2f
/* The best must fit this many times better than such a peak, with MISFIT_FLOOR added to both. */
#define UNIQUENESS 2.5
#define MISFIT_FLOOR 0.004
#define MAX_MISFIT 0.12
#define MAX_ROW_SIGMA 0.25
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
	int x, y;
	float score;
};

static void load_patch(struct patch *patch, struct patch_view view, int x, int y, unsigned bits)
{
	float xx = 0, xy = 0, yy = 0, deviation, spread;

	patch->x = x;
	patch->y = y;
	for (size_t row = 0; row < HALF; row++)
		patch_read_row(patch->samples + row * HALF, view, x, y + 2 * (int)row, HALF, 2);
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
static void pick_patch(struct patch *best, struct patch_view view, uint32_t place, unsigned bits)
{
	uint64_t columns = view.plane->width / view.binning - PATCH_SIDE - 2 * PATCH_MARGIN + 1,
		 rows = view.plane->height / view.binning - PATCH_SIDE - 2 * PATCH_MARGIN + 1;

	for (uint32_t i = 0; i < CANDIDATES; i++) {
		uint32_t n = place * CANDIDATES + i, across = n * 0xc13fa9a9u,
			 down = n * 0x91e10da5u;
		struct patch patch;

		load_patch(&patch, view, PATCH_MARGIN + (int)(across * columns >> 32),
		           PATCH_MARGIN + (int)(down * rows >> 32), bits);
		if (i == 0 || patch.weakest > best->weakest)
			*best = patch;
	}
}

/* Every second place from `low` to `high` at which a patch fits into `size`. */
static int span(int low, int high, int size, int *first)
{
	*first = MAX(low, PATCH_MARGIN);
	high = MIN(high, size - PATCH_SIDE - PATCH_MARGIN);
	return high < *first ? 0 : (high - *first) / 2 + 1;
}

static void score_row(float *restrict out, const struct patch *patch, float (*strip)[STRIP_WIDTH],
                      size_t across)
{
	float sums[STRIP_WIDTH] = { 0 }, squares[STRIP_WIDTH] = { 0 };

	for (size_t x = 0; x < across + HALF - 1; x++) {
		for (size_t row = 0; row < HALF; row++) {
			/* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign) */
			sums[x] += strip[row][x];
			squares[x] += strip[row][x] * strip[row][x];
		}
	}
	for (size_t x = 0; x < across; x++)
		out[x] = 0;
	for (size_t row = 0; row < HALF; row++)
		for (size_t x = 0; x < across; x++)
			for (size_t i = 0; i < HALF; i++)
				out[x] += patch->samples[row * HALF + i] * strip[row][x + i];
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

static void score_places(struct scores *scores, const struct patch *patch, struct patch_view view)
{
	float strip[MAX_DOWN + HALF][STRIP_WIDTH];

	for (int row = 0; row < scores->down + HALF - 1; row++)
		patch_read_row(strip[row], view, scores->x, scores->y + 2 * row,
		               scores->across + HALF - 1, 2);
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
			float score = scores->at[row][column];

			if (score <= peaks[1].score || !is_peak(scores, column, row))
				continue;
			if (score > peaks[0].score)
				peaks[1] = peaks[0];
			peaks[score <= peaks[0].score] =
				(struct peak){ scores->x + 2 * column, scores->y + 2 * row, score };
		}
	}
	for (int i = 0; i < 2; i++)
		peaks[i].score = sqrtf(peaks[i].score);
}

static enum patch_result judge_failure(const struct patch *patch, struct patch_view other,
                                       unsigned bits)
{
	struct patch opposite;

	load_patch(&opposite, other, patch->x, patch->y, bits);
	return patch->strong && opposite.strong ? PATCH_MISSING : PATCH_UNCLEAR;
}

static enum patch_result find_binned(const struct stereod_plane planes[2], int binning,
                                     const struct patch_search *search, uint32_t place,
                                     struct patch_match *match)
{
	const struct patch_view first = { &planes[0], binning }, second = { &planes[1], binning };
	const int width = (int)planes->width / binning, height = (int)planes->height / binning;
	const int max_dy = search->max_dy / binning;
	struct patch_model model;
	struct scores scores;
	struct peak peaks[2];
	struct patch_fit best;
	struct patch patch;

	if (MIN(width, height) < PATCH_SIDE + 2 * PATCH_MARGIN)
		return PATCH_UNCLEAR;
	pick_patch(&patch, first, place, search->bits);
	scores.across = span(patch.x + search->min_dx / binning, patch.x + search->max_dx / binning,
	                     width, &scores.x);
	scores.down = span(patch.y - max_dy, patch.y + max_dy, height, &scores.y);
	if (patch.weakest <= MIN_ROUNDNESS * patch.strongest || !scores.across)
		return PATCH_UNCLEAR;
	score_places(&scores, &patch, second);
	find_peaks(&scores, peaks);
	if (peaks[0].score < MIN_CORRELATION)
		return judge_failure(&patch, second, search->bits);

	patch_model_init(&model, first, patch.x, patch.y);
	best = patch_model_fit(&model, second, peaks[0].x, peaks[0].y);
	if (best.misfit > MAX_MISFIT)
		return patch.strong ? judge_failure(&patch, second, search->bits) : PATCH_FAINT;
	if (best.row_sigma * binning > MAX_ROW_SIGMA)
		return PATCH_FAINT;
	if (peaks[1].score > peaks[0].score - NEAR_PEAK &&
	    patch_model_fit(&model, second, peaks[1].x, peaks[1].y).misfit + MISFIT_FLOOR <
	            UNIQUENESS * (best.misfit + MISFIT_FLOOR))
		return PATCH_UNCLEAR;
	*match = (struct patch_match){ (patch.x + PATCH_SIDE / 2.0) * binning - 0.5,
		                       (patch.y + PATCH_SIDE / 2.0) * binning - 0.5,
		                       (best.x - patch.x) * binning, (best.y - patch.y) * binning };
	return PATCH_MATCHED;
}

enum patch_result patch_find(const struct stereod_plane planes[2],
                             const struct patch_search *search, uint32_t place,
                             struct patch_match *match)
{
	int binning = 1;
	enum patch_result result = PATCH_FAINT;

	while (search->max_dx - search->min_dx > PATCH_MAX_COLUMNS * binning ||
	       search->max_dy > PATCH_MAX_ROWS * binning)
		binning *= 2;
	/* Binning takes noise out of a dim picture, and sharpens a soft one. */
	for (; result == PATCH_FAINT && binning <= PATCH_MAX_BINNING; binning *= 2)
		result = find_binned(planes, binning, search, place, match);
	return result;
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
