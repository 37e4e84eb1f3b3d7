#include "check/alignment.h"

#include <math.h>

#include "cli.h"
#include "formats/lens_model.h"

#define PLACES 1024
/* False matches seldom share a row, so it takes fewer to show that rows are in line. */
#define MIN_POINTS_IN_LINE 20
#define MIN_POINTS_APART 48
/* How far a match's shift may differ from its neighbour's, as a share of their distance. */
#define MAX_SLANT 0.5
#define MAX_ROLL 0.15

/* The mean of a square of two by two pixels, which is grey in a Bayer mosaic too. */
static uint16_t sample(const struct stereod_plane *plane, double x, double y)
{
	double left = MIN(MAX(x - 0.5, 0), plane->width - 2.001),
	       top = MIN(MAX(y - 0.5, 0), plane->height - 2.001), sums[3];
	size_t column = (size_t)left, row = (size_t)top;

	for (size_t i = 0; i < 3; i++) {
		const uint16_t *at = plane_row(plane, row + i) + column;

		sums[i] = at[0] + at[1] + (left - (double)column) * (at[2] - at[0]);
	}
	return (uint16_t)((sums[0] + sums[1] + (top - (double)row) * (sums[2] - sums[0]) + 2) / 4);
}

/* Outside the lens's view the border is repeated, since a black one would have corners. */
static struct stereod_plane rectify(const struct stereod_plane *raw, const struct stereod_eye *eye)
{
	uint16_t *out = must(calloc(raw->height, raw->width * sizeof(*out)));
	struct stereod_plane plane = { .data = out, .width = raw->width, .height = raw->height };
	struct lens lens;

	plane.stride = raw->width * sizeof(*out);
	lens_init(&lens, eye);
	for (unsigned y = 0; y < raw->height; y++) {
		for (unsigned x = 0; x < raw->width; x++) {
			double source[2];

			lens_source_of(&lens, x, y, source);
			*out++ = sample(raw, source[0], source[1]);
		}
	}
	return plane;
}

/* A true match moves with the nearest one that shares no pixels with it; one by chance does not. */
static bool is_confirmed(const struct patch_match *match, const struct patch_match *matches,
                         unsigned count, int binning)
{
	const struct patch_match *nearest = NULL;
	double least = INFINITY;

	for (const struct patch_match *other = matches; other < matches + count; other++) {
		double distance = MAX(fabs(other->x - match->x), fabs(other->y - match->y));

		if (distance >= PATCH_SIDE * binning && distance < least) {
			least = distance;
			nearest = other;
		}
	}
	least = fmin(least, 2 * PATCH_SIDE * binning);
	return nearest && fabs(nearest->dx - match->dx) < MAX_SLANT * least &&
	       fabs(nearest->dy - match->dy) < MAX_ROLL * least;
}

static struct alignment measure(const struct stereod_plane planes[2], unsigned bits, int binning)
{
	const int columns = PATCH_MAX_COLUMNS / 2 * binning;
	const struct patch_search search = { -columns, columns, PATCH_MAX_ROWS * binning, bits };
	struct patch_match matches[PLACES];
	double vertical[PLACES], horizontal[PLACES];
	unsigned count = 0, kept = 0;

	for (uint32_t place = 0; place < PLACES; place++)
		count += patch_find(planes, &search, place, &matches[count]) == PATCH_MATCHED;
	for (unsigned i = 0; i < count; i++) {
		vertical[kept] = fabs(matches[i].dy);
		horizontal[kept] = -matches[i].dx;
		kept += is_confirmed(&matches[i], matches, count, binning);
	}
	if (kept < MIN_POINTS_IN_LINE ||
	    (kept < MIN_POINTS_APART && patch_median(vertical, kept) >= PATCH_GOOD_ROWS_PX))
		return (struct alignment){ INFINITY, NAN, kept };
	return (struct alignment){ patch_median(vertical, kept), patch_median(horizontal, kept),
		                   kept };
}

struct alignment measure_alignment(const struct stereod_plane *planes,
                                   const struct stereod_eye *eyes, unsigned bits)
{
	struct stereod_plane rectified[2];
	struct alignment best = { INFINITY, NAN, 0 };

	if (MIN(planes->width, planes->height) < PATCH_SIDE)
		return best;
	for (unsigned i = 0; i < 2; i++)
		rectified[i] = rectify(&planes[i], &eyes[i]);
	/* A pattern that repeats matches in the wrong place until the search reaches the right one.
	 */
	for (int binning = 1; binning <= PATCH_MAX_BINNING; binning *= 2) {
		struct alignment wider = measure(rectified, bits, binning);

		if (wider.points > best.points || wider.vertical < PATCH_GOOD_ROWS_PX)
			best = wider;
		if (best.vertical < PATCH_GOOD_ROWS_PX || best.points > ALIGNMENT_PLENTY)
			break;
	}
	for (unsigned i = 0; i < 2; i++)
		free((void *)rectified[i].data);
	return best;
}
