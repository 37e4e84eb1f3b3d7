#include "calib/lens.h"

#include <math.h>
#include <string.h>

#include "base/text.h"
#include "calib/rig.h"

/* Bounds on how far a lens may move a point along its radius, as a factor. */
#define MOST_BARREL 0.3
#define MOST_PINCUSHION 1.3

static double radial_factor(const struct stereod_eye *eye, double r2)
{
	const double *D = eye->D;

	if (eye->model == STEREOD_MODEL_EQUIDISTANT)
		return 1 + r2 * (D[0] + r2 * (D[1] + r2 * (D[2] + r2 * D[3])));
	return (1 + r2 * (D[0] + r2 * (D[1] + r2 * D[4]))) /
	       (1 + r2 * (D[5] + r2 * (D[6] + r2 * D[7])));
}

void lens_init(struct lens *lens, const struct stereod_eye *eye)
{
	const double *P = eye->P;
	const double camera[9] = { P[0], P[1], P[2], P[4], P[5], P[6], P[8], P[9], P[10] };
	double from_ray[9];

	lens->eye = eye;
	matrix_multiply(from_ray, camera, eye->R);
	matrix_invert(lens->to_ray, from_ray);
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

bool lens_source_of(const struct lens *lens, double x, double y, double source[2])
{
	const double *K = lens->eye->K;
	double ray[3], bent[2];

	matrix_apply(ray, lens->to_ray, (const double[]){ x, y, 1 });
	if (!(ray[2] > 0))
		return false;
	lens_distort(lens->eye, ray[0] / ray[2], ray[1] / ray[2], bent);
	source[0] = K[0] * bent[0] + K[2];
	source[1] = K[4] * bent[1] + K[5];
	return true;
}

bool lens_is_plausible(const struct stereod_eye *eye, double radius)
{
	double goal = radius / fmax(eye->K[0], eye->K[4]), reached = 0;

	/* Walk outwards: the image must neither fold back nor stretch beyond reason. */
	for (int step = 1; reached < goal; step++) {
		double r = goal * step / 32, factor = radial_factor(eye, r * r);

		if (!(factor > MOST_BARREL && factor < MOST_PINCUSHION && r * factor > reached))
			return false;
		reached = r * factor;
	}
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
