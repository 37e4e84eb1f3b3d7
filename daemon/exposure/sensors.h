/* What V4L2 does not tell about a sensor. */
#pragma once

#include <stdbool.h>

#include "base/util.h"

enum gain_law {
	GAIN_UNKNOWN,
	GAIN_LINEAR,     /* code / scale */
	GAIN_RECIPROCAL, /* scale / (scale - code) */
	GAIN_DECIBELS,   /* code / scale dB */
};

struct sensor_model {
	const char *name;
	enum gain_law law;
	double gain_scale;
	int64_t last_gain_code; /* a driver that goes beyond it counts in another way */
	unsigned black;         /* of 65536 */
	unsigned margin_lines;  /* by which the exposure must be shorter than the frame */
	/* A value written during frame n shows in frame n plus this. */
	unsigned exposure_delay, gain_delay, blanking_delay;
	/* When the length of a frame changes, its driver lets the exposure change too. */
	bool exposure_follows_blanking;
};

/* By the model's name, such as "imx708_wide" or "mov9281". An unknown one gets cautious values, and
 * no name. */
const struct sensor_model *sensor_model_find(const char *name);

/* For a known law: the factor of a code, and the reverse. */
double sensor_model_gain(const struct sensor_model *model, double code);
double sensor_model_code(const struct sensor_model *model, double gain);
