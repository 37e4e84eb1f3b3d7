#include "formats/patch_fit.h"

#include <math.h>

#define AREA ((size_t)PATCH_SIDE * PATCH_SIDE)
#define MIDDLE ((PATCH_SIDE - 1) / 2.0f)
/* How far the patch may slide and stretch, in pixels. The blur needs one more. */
#define PLAY (PATCH_MARGIN - 1)
#define WINDOW (PATCH_SIDE + 2 * PLAY)
#define MAX_ROUNDS 8
#define SETTLED 0.02
/* The blur makes this many neighbours share their noise. */
#define SHARED_NOISE 7
#define LANES 8

/*
 * What each parameter costs, squared, against the misfit. Slant stretches a patch along rows, but
 * only a difference between the cameras does so across them.
 */
static const double stiffness[PATCH_PARAMETERS] = { 1e-9, 1e-9, 0.02, 0.02, 1, 1 };

/* `count` is a multiple of LANES. Separate sums let the compiler use vectors. */
static float dot(const float *a, const float *b, size_t count)
{
	float sums[LANES] = { 0 }, sum = 0;

	for (size_t i = 0; i < count; i += LANES)
#pragma GCC unroll 1
		for (size_t lane = 0; lane < LANES; lane++)
			sums[lane] += a[i + lane] * b[i + lane];
	for (size_t lane = 0; lane < LANES; lane++)
		sum += sums[lane];
	return sum;
}

static void remove_mean(float *samples, size_t count)
{
	float sum = 0;

	for (size_t i = 0; i < count; i++)
		sum += samples[i];
	for (size_t i = 0; i < count; i++)
		samples[i] -= sum / (float)count;
}

float patch_normalise(float *samples, size_t count)
{
	float length, scale;

	remove_mean(samples, count);
	length = sqrtf(dot(samples, samples, count));
	scale = length > 0 ? 1 / length : 0;
	for (size_t i = 0; i < count; i++)
		samples[i] *= scale;
	return length / sqrtf((float)count);
}

static void load_window(float out[WINDOW][WINDOW], struct patch_view view, int x, int y)
{
	for (int row = 0; row < WINDOW; row++)
		patch_read_row(out[row], view, x - PLAY, y - PLAY + row, WINDOW, 1);
}

/* Gauss-Jordan elimination in place. The matrix is positive definite, so any pivot will do. */
static void invert(double m[PATCH_PARAMETERS][PATCH_PARAMETERS])
{
	for (int pivot = 0; pivot < PATCH_PARAMETERS; pivot++) {
		double scale = 1 / m[pivot][pivot];

		m[pivot][pivot] = 1;
		for (int i = 0; i < PATCH_PARAMETERS; i++)
			m[pivot][i] *= scale;
		for (int row = 0; row < PATCH_PARAMETERS; row++) {
			double factor = m[row][pivot];

			if (row == pivot)
				continue;
			m[row][pivot] = 0;
			for (int i = 0; i < PATCH_PARAMETERS; i++)
				m[row][i] -= factor * m[pivot][i];
		}
	}
}

void patch_model_init(struct patch_model *model, struct patch_view view, int x, int y)
{
	float window[WINDOW][WINDOW], scale;

	load_window(window, view, x, y);
	for (size_t i = 0; i < AREA; i++)
		model->samples[i] = window[PLAY + i / PATCH_SIDE][PLAY + i % PATCH_SIDE];
	scale = 0.5f / PATCH_SIDE / fmaxf(patch_normalise(model->samples, AREA), 1);
	for (int row = 0; row < PATCH_SIDE; row++) {
		for (int column = 0; column < PATCH_SIDE; column++) {
			int v = PLAY + row, u = PLAY + column, at = row * PATCH_SIDE + column;
			float across = (window[v][u + 1] - window[v][u - 1]) * scale,
			      down = (window[v + 1][u] - window[v - 1][u]) * scale;

			model->derivatives[0][at] = across;
			model->derivatives[1][at] = down;
			model->derivatives[2][at] = across * ((float)column - MIDDLE);
			model->derivatives[3][at] = across * ((float)row - MIDDLE);
			model->derivatives[4][at] = down * ((float)column - MIDDLE);
			model->derivatives[5][at] = down * ((float)row - MIDDLE);
		}
	}
	for (int i = 0; i < PATCH_PARAMETERS; i++) {
		float *derivative = model->derivatives[i], along;

		/* What a change of brightness or contrast would also do is no evidence. */
		remove_mean(derivative, AREA);
		along = dot(derivative, model->samples, AREA);
		for (size_t at = 0; at < AREA; at++)
			derivative[at] -= along * model->samples[at];
		for (int j = 0; j <= i; j++)
			model->inverse[i][j] = model->inverse[j][i] =
				dot(derivative, model->derivatives[j], AREA);
		model->inverse[i][i] += stiffness[i];
	}
	invert(model->inverse);
}

/* Returns false if the patch has left the window. */
static bool warp(float out[AREA], float window[WINDOW][WINDOW], const float p[PATCH_PARAMETERS])
{
	if (!(fabsf(p[0]) + MIDDLE * (fabsf(p[2]) + fabsf(p[3])) < PLAY - 0.1f &&
	      fabsf(p[1]) + MIDDLE * (fabsf(p[4]) + fabsf(p[5])) < PLAY - 0.1f))
		return false;
	for (int row = 0; row < PATCH_SIDE; row++) {
		float down = (float)row - MIDDLE;
		float x = PLAY + p[0] - p[2] * MIDDLE + p[3] * down,
		      y = PLAY + (float)row + p[1] - p[4] * MIDDLE + p[5] * down;

		for (int column = 0; column < PATCH_SIDE; column++) {
			int u = (int)x, v = (int)y;
			float across = x - (float)u;
			float upper = window[v][u] + across * (window[v][u + 1] - window[v][u]),
			      lower = window[v + 1][u] +
			              across * (window[v + 1][u + 1] - window[v + 1][u]);

			*out++ = upper + (y - (float)v) * (lower - upper);
			x += 1 + p[2];
			y += p[4];
		}
	}
	return true;
}

struct patch_fit patch_model_fit(const struct patch_model *model, struct patch_view view, int x,
                                 int y)
{
	float window[WINDOW][WINDOW], seen[AREA], p[PATCH_PARAMETERS] = { 0 };

	load_window(window, view, x, y);
	for (int round = 0; round < MAX_ROUNDS && warp(seen, window, p); round++) {
		double slope[PATCH_PARAMETERS], step[PATCH_PARAMETERS] = { 0 }, misfit;

		patch_normalise(seen, AREA);
		for (int i = 0; i < PATCH_PARAMETERS; i++)
			slope[i] = dot(model->derivatives[i], seen, AREA) + stiffness[i] * p[i];
		for (int i = 0; i < PATCH_PARAMETERS; i++) {
			for (int j = 0; j < PATCH_PARAMETERS; j++)
				step[i] += model->inverse[i][j] * slope[j];
			p[i] -= (float)step[i];
		}
		if (fabs(step[0]) > 2 * SETTLED || fabs(step[1]) > SETTLED)
			continue;
		misfit = fmax(1 - dot(model->samples, seen, AREA), 0);
		return (struct patch_fit){ (float)x + p[0], (float)y + p[1], misfit,
			                   sqrt(2 * misfit / AREA * SHARED_NOISE *
			                        model->inverse[1][1]) };
	}
	return (struct patch_fit){ .misfit = 2 };
}
