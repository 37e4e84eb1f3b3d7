/*
 * Places a patch to a fraction of a pixel, by the Lucas-Kanade method. The patch may be stretched
 * and sheared, as a slanted surface is from one eye to the other, and may differ in brightness.
 */
#pragma once

#include <string.h>

#include "formats/patch.h"

/* Pixels that must lie between a patch and the border of its plane. */
#define PATCH_MARGIN 7

/* The shift in x and y, then how each changes along x and y. */
#define PATCH_PARAMETERS 6

/* A plane in which each square of `binning` pixels a side counts as one pixel. */
struct patch_view {
	const struct stereod_plane *plane;
	int binning; /* a power of 2 */
};

struct patch_model {
	float samples[PATCH_SIDE * PATCH_SIDE]; /* with a mean of 0 and a length of 1 */
	float derivatives[PATCH_PARAMETERS][PATCH_SIDE * PATCH_SIDE];
	double inverse[PATCH_PARAMETERS][PATCH_PARAMETERS]; /* of the normal equations */
};

struct patch_fit {
	double x, y;      /* of the patch's top left pixel */
	double misfit;    /* 1 less the correlation; 2 if the patch slid away */
	double row_sigma; /* the standard error of y */
};

/* `x` and `y` are a patch's top left pixel. */
void patch_model_init(struct patch_model *model, struct patch_view view, int x, int y);
struct patch_fit patch_model_fit(const struct patch_model *model, struct patch_view view, int x,
                                 int y);

/*
 * Reads `count` pixels from (x, y) on, blurred by weights of 1 2 1 each way, or with a `step` of 2
 * every second, by 1 3 3 1. That makes interpolation accurate, and turns a Bayer mosaic into grey.
 */
static inline void patch_read_row(float *out, struct patch_view view, int x, int y, size_t count,
                                  size_t step)
{
	const size_t bin = view.binning, pitch = view.plane->stride / sizeof(uint16_t) * bin;
	const int inner = step == 2 ? 3 : 1;
	const float scale = 1.0f / (float)(4 * (inner + 1) * (inner + 1) * bin * bin);
	int sums[(PATCH_MAX_COLUMNS + PATCH_SIDE + 4) * PATCH_MAX_BINNING];
	size_t width = (count * step + 2) * bin;

	memset(sums, 0, width * sizeof(*sums));
	for (size_t row = 0; row < bin; row++) {
		const uint16_t *at = plane_row(view.plane, (y - 1) * bin + row) + (x - 1) * bin;

		for (size_t i = 0; i < width; i++)
			sums[i] += at[i] + inner * (at[pitch + i] + at[step * pitch + i]) +
			           at[(step + 1) * pitch + i];
	}
	for (; width > count * step + 2; width /= 2)
		for (size_t i = 0; i < width / 2; i++)
			sums[i] = sums[2 * i] + sums[2 * i + 1];
	for (const int *s = sums; count--; s += step)
		*out++ = scale * (float)(s[0] + inner * (s[1] + s[step]) + s[step + 1]);
}

/* Gives samples a mean of 0 and a length of 1. Returns their standard deviation before. */
float patch_normalise(float *samples, size_t count);
