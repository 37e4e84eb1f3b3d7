#include "calib/lens.h"

#include <string.h>

#include "base/text.h"
#include "calib/rig.h"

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
