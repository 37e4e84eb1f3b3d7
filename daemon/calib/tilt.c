/*
 * OpenCV tilts the sensor by turning the distorted ray, and then projecting it along the new axis.
 * That projection is a camera matrix, so it goes into K. The turn is small and a lens is nearly
 * symmetric, so turning the ray before the lens does almost the same, and goes into R. What is
 * left is a lens that is slightly off centre, which is what the tangential terms describe.
 */
#include "calib/tilt.h"

#include <math.h>
#include <string.h>

#include "base/util.h"
#include "calib/lens.h"
#include "formats/matrix.h"

#define GRID_STEPS 8

struct tilted {
	struct stereod_eye eye; /* with the first eight terms, and the projection in K */
	const double *prism;
	double turn[9];
	unsigned width, height;
};

struct misfit {
	double worst_px;
	double tangential[2]; /* what adding to p1 and p2 lessens it most */
};

static void turn_point(const double turn[9], double point[2])
{
	double ray[3];

	matrix_apply(ray, turn, (const double[]){ point[0], point[1], 1 });
	point[0] = ray[0] / ray[2];
	point[1] = ray[1] / ray[2];
}

/* From where `ours` puts a point of the plane z = 1 to where OpenCV's model does. */
static void miss_at(const struct tilted *exact, const struct stereod_eye *ours, double x, double y,
                    double miss[2])
{
	double r2 = x * x + y * y, turned[2] = { x, y }, near[2];

	lens_distort(&exact->eye, x, y, miss);
	miss[0] += r2 * (exact->prism[0] + r2 * exact->prism[1]);
	miss[1] += r2 * (exact->prism[2] + r2 * exact->prism[3]);
	turn_point(exact->turn, miss);
	turn_point(exact->turn, turned);
	lens_distort(ours, turned[0], turned[1], near);
	miss[0] -= near[0];
	miss[1] -= near[1];
}

/*
 * Over a grid about the axis, p1 and p2 are independent, so each has a least-squares fit of its
 * own.
 */
static struct misfit compare(const struct tilted *exact, const struct stereod_eye *ours)
{
	const double *K = ours->K;
	double along[2] = { 0 }, norm[2] = { 0 }, worst = 0;

	for (unsigned row = 0; row <= GRID_STEPS; row++) {
		for (unsigned column = 0; column <= GRID_STEPS; column++) {
			double x = ((double)exact->width * column / GRID_STEPS - K[2]) / K[0];
			double y = ((double)exact->height * row / GRID_STEPS - K[5]) / K[4];
			const double effects[2][2] = { { 2 * x * y, x * x + 3 * y * y },
				                       { 3 * x * x + y * y, 2 * x * y } };
			double miss[2];

			miss_at(exact, ours, x, y, miss);
			worst = fmax(worst, hypot(K[0] * miss[0], K[4] * miss[1]));
			for (size_t i = 0; i < 2; i++) {
				along[i] += effects[i][0] * miss[0] + effects[i][1] * miss[1];
				norm[i] += effects[i][0] * effects[i][0] +
				           effects[i][1] * effects[i][1];
			}
		}
	}
	return (struct misfit){ worst, { along[0] / norm[0], along[1] / norm[1] } };
}

double tilt_absorb(struct stereod_eye *eye, const double terms[TILT_TERMS], unsigned width,
                   unsigned height)
{
	struct tilted exact = { *eye, terms + COUNT(eye->D), .width = width, .height = height };
	double about_x[9], about_y[9], back[9], *turn = exact.turn;
	struct misfit misfit;

	rotation_from_vector(about_x, (const double[]){ -terms[THIN_PRISM_TERMS], 0, 0 });
	rotation_from_vector(about_y, (const double[]){ 0, -terms[THIN_PRISM_TERMS + 1], 0 });
	matrix_multiply(turn, about_y, about_x);
	matrix_transpose(back, turn);
	matrix_multiply(exact.eye.R, eye->R, back);
	matrix_multiply(exact.eye.K, eye->K,
	                (const double[]){ turn[8], 0, -turn[2], 0, turn[8], -turn[5], 0, 0, 1 });
	exact.eye.model = STEREOD_MODEL_RATIONAL;
	memcpy(exact.eye.D, terms, sizeof(eye->D));

	*eye = exact.eye;
	misfit = compare(&exact, eye);
	eye->D[2] += misfit.tangential[0];
	eye->D[3] += misfit.tangential[1];
	return compare(&exact, eye).worst_px;
}
