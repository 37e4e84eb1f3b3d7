#include "exposure/sensors.h"

#include <math.h>
#include <string.h>

/* The figures are those of libcamera's sensor helpers and of the kernel's drivers. */
static const struct sensor_model models[] = {
	{ "imx219", GAIN_RECIPROCAL, 256, 232, 4096, 4, 2, 1, 2, false },
	{ "imx296", GAIN_DECIBELS, 10, 480, 3840, 4, 2, 2, 2, true },
	{ "imx477", GAIN_RECIPROCAL, 1024, 978, 4096, 22, 2, 2, 3, false },
	{ "imx708", GAIN_RECIPROCAL, 1024, 960, 4096, 48, 2, 2, 3, false },
	{ "ov5647", GAIN_LINEAR, 16, 1023, 1024, 4, 2, 2, 2, false },
	{ "ov7251", GAIN_LINEAR, 16, 1023, 0, 4, 2, 2, 2, false },
	{ "ov9281", GAIN_LINEAR, 16, 255, 4096, 25, 2, 2, 2, false },
	{ "ov9282", GAIN_LINEAR, 16, 255, 4096, 25, 2, 2, 2, false },
};

const struct sensor_model *sensor_model_find(const char *name)
{
	static const struct sensor_model unknown = { .exposure_delay = 3,
		                                     .gain_delay = 3,
		                                     .blanking_delay = 3 };

	for (size_t i = 0; i < COUNT(models); i++)
		if (strstr(name, models[i].name))
			return &models[i];
	return &unknown;
}

double sensor_model_gain(const struct sensor_model *model, double code)
{
	if (model->law == GAIN_RECIPROCAL)
		return model->gain_scale / (model->gain_scale - code);
	if (model->law == GAIN_DECIBELS)
		return pow(10, code / model->gain_scale / 20);
	return code / model->gain_scale;
}

double sensor_model_code(const struct sensor_model *model, double gain)
{
	if (model->law == GAIN_RECIPROCAL)
		return model->gain_scale - model->gain_scale / gain;
	if (model->law == GAIN_DECIBELS)
		return 20 * log10(gain) * model->gain_scale;
	return gain * model->gain_scale;
}
