/*
 * Places a patch to a fraction of a pixel, by the Lucas-Kanade method. The patch may be stretched
 * and sheared, as a slanted surface is from one eye to the other, and may differ in brightness.
 */
#pragma once

#include "formats/samples.h"

#define PATCH_SIDE 16
/* Pixels that must lie between a patch and the border of its plane. */
#define PATCH_MARGIN 7

/* The shift in x and y, then how each changes along x and y. */
#define PATCH_PARAMETERS 6

struct patch_model {
	float samples[PATCH_SIDE * PATCH_SIDE]; /* with a mean of 0 and a length of 1 */
	float derivatives[PATCH_PARAMETERS][PATCH_SIDE * PATCH_SIDE];
	double inverse[PATCH_PARAMETERS][PATCH_PARAMETERS]; /* of the normal equations */
};

struct patch_fit {
	double x, y;      /* of the patch's middle */
	double misfit;    /* 1 less the correlation; 2 if the patch slid away */
	double row_sigma; /* the standard error of y */
};

/* `x` and `y` are a patch's top left pixel. */
void patch_model_init(struct patch_model *model, const struct stereod_plane *plane, int x, int y);
struct patch_fit patch_model_fit(const struct patch_model *model, const struct stereod_plane *plane,
                                 int x, int y);

/* Gives samples a mean of 0 and a length of 1. Returns their standard deviation before. */
float patch_normalise(float *samples, size_t count);
