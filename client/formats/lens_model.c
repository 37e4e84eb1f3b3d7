#include "formats/lens_model.h"

#include <math.h>

#include "formats/matrix.h"

/* A lens puts a ray between these multiples of its angle's sine and of its tangent. */
#define MOST_BARREL 0.5
#define MOST_PINCUSHION 1.3
#define STEPS_TO_RIGHT_ANGLE 900
/* A rational fit often has a pole that a zero all but cancels. That spoils only so thin a ring. */
#define THIN_RING_STEPS 15

/* `r2` is the squared radius, or for a fisheye the squared angle. */
static double radial_factor(const struct stereod_eye *eye, double r2)
{
	const double *D = eye->D;

	if (eye->model == STEREOD_MODEL_EQUIDISTANT)
		return 1 + r2 * (D[0] + r2 * (D[1] + r2 * (D[2] + r2 * D[3])));
	return (1 + r2 * (D[0] + r2 * (D[1] + r2 * D[4]))) /
	       (1 + r2 * (D[5] + r2 * (D[6] + r2 * D[7])));
}

void lens_distort(const struct stereod_eye *eye, double x, double y, double out[2])
{
	double r2 = x * x + y * y;

	if (eye->model == STEREOD_MODEL_EQUIDISTANT) {
		double r = sqrt(r2), angle = atan(r);
		double scale = r > 0 ? angle * radial_factor(eye, angle * angle) / r : 1;

		out[0] = x * scale;
		out[1] = y * scale;
	} else {
		double scale = radial_factor(eye, r2), p1 = eye->D[2], p2 = eye->D[3];

		out[0] = x * scale + 2 * p1 * x * y + p2 * (r2 + 2 * x * x);
		out[1] = y * scale + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y;
	}
}

struct lens_reach lens_reach_of(const struct stereod_eye *eye)
{
	struct lens_reach reach = { 0 };
	double before = 0;

	for (int step = 1, sound = 0;
	     step < STEPS_TO_RIGHT_ANGLE && step - sound <= THIN_RING_STEPS; step++) {
		double angle = M_PI / 2 * step / STEPS_TO_RIGHT_ANGLE;
		double ideal = eye->model == STEREOD_MODEL_EQUIDISTANT ? angle : tan(angle);
		double radius = ideal * radial_factor(eye, ideal * ideal);

		if (radius > before && radius > MOST_BARREL * sin(angle) &&
		    radius < MOST_PINCUSHION * tan(angle)) {
			sound = step;
			reach = (struct lens_reach){ angle, radius * fmax(eye->K[0], eye->K[4]) };
		}
		before = radius;
	}
	return reach;
}

void lens_init(struct lens *lens, const struct stereod_eye *eye)
{
	const double *P = eye->P;
	const double camera[9] = { P[0], P[1], P[2], P[4], P[5], P[6], P[8], P[9], P[10] };
	double from_ray[9];

	lens->eye = eye;
	lens->reach_squared = pow(tan(lens_reach_of(eye).angle), 2);
	matrix_multiply(from_ray, camera, eye->R);
	matrix_invert(lens->to_ray, from_ray);
}

bool lens_source_of(const struct lens *lens, double x, double y, double source[2])
{
	const double *K = lens->eye->K;
	double ray[3], bent[2], off_axis_squared, z;
	bool reached;

	matrix_apply(ray, lens->to_ray, (const double[]){ x, y, 1 });
	off_axis_squared = ray[0] * ray[0] + ray[1] * ray[1];
	reached = ray[2] > 0 && off_axis_squared <= lens->reach_squared * ray[2] * ray[2];
	z = reached ? ray[2] : sqrt(off_axis_squared / lens->reach_squared);
	lens_distort(lens->eye, ray[0] / z, ray[1] / z, bent);
	source[0] = K[0] * bent[0] + K[2];
	source[1] = K[4] * bent[1] + K[5];
	return reached;
}
