#include "calib/lens.h"

#include <math.h>
#include <string.h>

#include "base/text.h"
#include "calib/rig.h"

/* A lens puts a ray between these multiples of its angle's sine and of its tangent. */
#define MOST_BARREL 0.5
#define MOST_PINCUSHION 1.3
#define STEPS_TO_RIGHT_ANGLE 900
/* A rational fit often has a pole that a zero all but cancels. That spoils only so thin a ring. */
#define THIN_RING_STEPS 15

struct lens_reach lens_reach_of(const struct stereod_eye *eye)
{
	struct lens_reach reach = { 0 };
	double before = 0;

	for (int step = 1, sound = 0;
	     step < STEPS_TO_RIGHT_ANGLE && step - sound <= THIN_RING_STEPS; step++) {
		double angle = M_PI / 2 * step / STEPS_TO_RIGHT_ANGLE;
		double ideal = eye->model == STEREOD_MODEL_EQUIDISTANT ? angle : tan(angle);
		double radius = ideal * lens_radial_factor(eye, ideal * ideal);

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
	double ray[3], bent[2];

	matrix_apply(ray, lens->to_ray, (const double[]){ x, y, 1 });
	if (!(ray[2] > 0 &&
	      ray[0] * ray[0] + ray[1] * ray[1] <= lens->reach_squared * ray[2] * ray[2]))
		return false;
	lens_distort(lens->eye, ray[0] / ray[2], ray[1] / ray[2], bent);
	source[0] = K[0] * bent[0] + K[2];
	source[1] = K[4] * bent[1] + K[5];
	return true;
}

int lens_set_distortion(struct stereod_eye *eye, const char *model, const double *terms,
                        size_t count, struct error *error)
{
	static const struct {
		const char *name;
		enum stereod_model model;
		size_t fewest, most;
	} models[] = {
		{ "plumb_bob", STEREOD_MODEL_PLUMB_BOB, 4, 5 },
		{ "radtan", STEREOD_MODEL_PLUMB_BOB, 4, 5 },
		{ "radial-tangential", STEREOD_MODEL_PLUMB_BOB, 4, 5 },
		{ "none", STEREOD_MODEL_PLUMB_BOB, 0, 0 },
		{ "rational_polynomial", STEREOD_MODEL_RATIONAL, 8, 8 },
		{ "rational", STEREOD_MODEL_RATIONAL, 8, 8 },
		{ "equidistant", STEREOD_MODEL_EQUIDISTANT, 4, 4 },
		{ "equi", STEREOD_MODEL_EQUIDISTANT, 4, 4 },
		{ "fisheye", STEREOD_MODEL_EQUIDISTANT, 4, 4 },
	};

	for (size_t i = 0; i < COUNT(models); i++) {
		if (!text_same_name(model, models[i].name))
			continue;
		while (count > models[i].most && terms[count - 1] == 0)
			count--;
		if (count > models[i].most || (count && count < models[i].fewest))
			return fail(error,
			            "distortion model %s takes %zu coefficients, not %zu; check "
			            "the list, and that its numbers have decimal points",
			            models[i].name, models[i].most, count);
		eye->model = models[i].model;
		memset(eye->D, 0, sizeof(eye->D));
		memcpy(eye->D, terms, count * sizeof(*terms));
		return 0;
	}
	return fail(error, "distortion model \"%.40s\" is not one that stereod knows" RIG_AGAIN,
	            model);
}

void lens_set_intrinsics(struct stereod_eye *eye, double fx, double fy, double cx, double cy)
{
	memcpy(eye->K, (const double[]){ fx, 0, cx, 0, fy, cy, 0, 0, 1 }, sizeof(eye->K));
}
