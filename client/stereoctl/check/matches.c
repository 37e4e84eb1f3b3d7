#include "check/matches.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "cli.h"

#define PATCH 16
#define GRID_COLUMNS 16
#define GRID_ROWS (MAX_MATCHES / GRID_COLUMNS)
#define MAX_COLUMN_OFFSET 256
#define NEIGHBOURHOOD 4
/* The best place must beat every other by this much, or the patch is ambiguous. */
#define DISTINCT 0.8

struct picture {
	int width, height;
	uint8_t *pixels;
};

static int limit(int value, int low, int high)
{
	return value < low ? low : value > high ? high : value;
}

static void box_blur(float *values, int width, int height, int before, int after)
{
	float *copy = must(calloc((size_t)width * (size_t)height, sizeof(*copy)));

	for (int y = 0; y < height; y++)
		for (int x = 0; x < width; x++)
			for (int i = -before; i <= after; i++)
				copy[y * width + x] +=
					values[y * width + limit(x + i, 0, width - 1)];
	memset(values, 0, (size_t)width * (size_t)height * sizeof(*values));
	for (int y = 0; y < height; y++)
		for (int i = -before; i <= after; i++)
			for (int x = 0; x < width; x++)
				values[y * width + x] +=
					copy[limit(y + i, 0, height - 1) * width + x] /
					(float)((before + after + 1) * (before + after + 1));
	free(copy);
}

/* Removes local brightness and overall contrast. The first blur also turns a mosaic into grey. */
static struct picture normalise(const struct stereod_plane *plane)
{
	struct picture picture = { (int)plane->width, (int)plane->height, NULL };
	size_t count = (size_t)plane->width * plane->height;
	float *grey = must(calloc(2 * count, sizeof(*grey))), *mean = grey + count;
	double contrast = 1e-9;

	for (size_t y = 0; y < plane->height; y++)
		for (size_t x = 0; x < plane->width; x++)
			grey[y * plane->width + x] = plane_row(plane, y)[x];
	box_blur(grey, picture.width, picture.height, 0, 1);
	box_blur(grey, picture.width, picture.height, 1, 0);
	memcpy(mean, grey, count * sizeof(*grey));
	box_blur(mean, picture.width, picture.height, NEIGHBOURHOOD, NEIGHBOURHOOD);
	for (size_t i = 0; i < count; i++)
		contrast += fabsf(grey[i] - mean[i]) / (double)count;
	picture.pixels = must(malloc(count));
	for (size_t i = 0; i < count; i++) {
		double detail = (grey[i] - mean[i]) / contrast;

		picture.pixels[i] = (uint8_t)(128 + 127 * detail / (fabs(detail) + 4));
	}
	free(grey);
	return picture;
}

/* Gives up once the sum has reached `enough`. */
static int difference_up_to(const uint8_t *a, const uint8_t *b, int width, int enough)
{
	int sum = 0;

	for (int y = 0; y < PATCH && sum < enough; y++, a += width, b += width)
#pragma GCC unroll 1 /* as a loop, it becomes one instruction */
		for (int x = 0; x < PATCH; x++)
			sum += abs(a[x] - b[x]);
	return sum;
}

static int difference(const uint8_t *a, const uint8_t *b, int width)
{
	return difference_up_to(a, b, width, INT_MAX);
}

static const uint8_t *patch_at(const struct picture *picture, int x, int y)
{
	return picture->pixels + (ptrdiff_t)y * picture->width + x;
}

/* A patch is worth matching if it changes whichever way it slides. */
static bool pick_patch(const struct picture *picture, int cell, int *best_x, int *best_y)
{
	int columns = picture->width - PATCH - 2, rows = picture->height - PATCH - 2, best = 0;
	int column = cell % GRID_COLUMNS, row = cell / GRID_COLUMNS;

	for (int y = 1 + rows * row / GRID_ROWS; y < 1 + rows * (row + 1) / GRID_ROWS; y += 4) {
		for (int x = 1 + columns * column / GRID_COLUMNS;
		     x < 1 + columns * (column + 1) / GRID_COLUMNS; x += 4) {
			int least = INT_MAX;

			for (int way = 0; way < 4; way++) {
				int change = difference(
					patch_at(picture, x, y),
					patch_at(picture, x + (way ? way - 2 : 1), y + !!way),
					picture->width);

				least = change < least ? change : least;
			}
			if (least > best) {
				best = least;
				*best_x = x;
				*best_y = y;
			}
		}
	}
	return best > 0;
}

struct place {
	int x, y, cost;
};

/* Searches around (x, y). Given a place to `avoid`, it looks only for a rival to that. */
static struct place search(const uint8_t *patch, const struct picture *other, int x, int y,
                           const struct place *avoid)
{
	struct place best = { 0, 0, avoid ? (int)(avoid->cost / DISTINCT) + 2 : INT_MAX };

	for (int v = limit(y - MAX_ROW_OFFSET, 1, y);
	     v <= limit(y + MAX_ROW_OFFSET, y, other->height - PATCH - 1); v++) {
		for (int u = limit(x - MAX_COLUMN_OFFSET, 1, x);
		     u <= limit(x + MAX_COLUMN_OFFSET, x, other->width - PATCH - 1); u++) {
			int cost = difference_up_to(patch, patch_at(other, u, v), other->width,
			                            best.cost);

			if (cost < best.cost &&
			    !(avoid && abs(u - avoid->x) <= 2 && abs(v - avoid->y) <= 2))
				best = (struct place){ u, v, cost };
		}
	}
	return best;
}

/* Fits a parabola to the squared costs on either side, `step` pixels away in memory. */
static double refine(const uint8_t *patch, const uint8_t *found, int step, int width)
{
	double before = pow(difference(patch, found - step, width), 2),
	       middle = pow(difference(patch, found, width), 2),
	       after = pow(difference(patch, found + step, width), 2);

	return middle < before && middle < after
	               ? (before - after) / (2 * (before + after - 2 * middle))
	               : 0;
}

unsigned find_matches(const struct stereod_frame *frame, struct match matches[MAX_MATCHES])
{
	struct picture left = normalise(&frame->planes[0]), right = normalise(&frame->planes[1]);
	const double middle = (PATCH - 1) / 2.0;
	unsigned count = 0;

	for (int cell = 0, x, y;
	     cell < MAX_MATCHES && left.width > 2 * PATCH && left.height > 2 * PATCH; cell++) {
		const uint8_t *patch, *found;
		struct place best;

		if (!pick_patch(&left, cell, &x, &y))
			continue;
		patch = patch_at(&left, x, y);
		best = search(patch, &right, x, y, NULL);
		if (best.cost >= DISTINCT * search(patch, &right, x, y, &best).cost)
			continue;
		found = patch_at(&right, best.x, best.y);
		matches[count++] = (struct match){
			{ { x + middle, y + middle },
			  { best.x + middle + refine(patch, found, 1, left.width),
			    best.y + middle + refine(patch, found, left.width, left.width) } }
		};
	}
	free(left.pixels);
	free(right.pixels);
	return count;
}
