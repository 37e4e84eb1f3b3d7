#include "exposure/governor.h"

#include <math.h>

/* It rests while the brightness is within this factor of the target. */
#define TOLERANCE 1.1
#define LEAST_PROGRESS 1.04
/* A picture that is burnt out does not say by how much. */
#define BURNT_OUT_STEP (1.0 / 8)
#define LARGEST_STEP 32.0
/* A smaller step than this says too little of how the sensor responds. */
#define TELLING_STEP 1.3
/* Bounds on that response, as an exponent: gamma and a black level lower it, decibels raise it. */
#define LEAST_RESPONSE 0.2
#define MOST_RESPONSE 3.0
/* For a gain that begins at 0, and so does not tell its factor. */
#define ASSUMED_MOST_GAIN 16

/* The gain is taken to amplify in proportion to its value plus this. */
static double gain_offset(const struct setting *gain)
{
	if (gain->min > 0)
		return 0;
	return (double)MAX(gain->max - gain->min, 1) / (ASSUMED_MOST_GAIN - 1) - (double)gain->min;
}

static double amount_of_light(const struct governor *governor)
{
	return (double)governor->exposure.value *
	       ((double)governor->gain.value + gain_offset(&governor->gain));
}

static void set_nearest(struct setting *setting, double wanted, double (*rounding)(double))
{
	int64_t last = (setting->max - setting->min) / setting->step;
	double steps = rounding((wanted - (double)setting->min) / (double)setting->step);

	setting->value = setting->min +
	                 setting->step * (steps >= (double)last ? last : (int64_t)fmax(steps, 0));
}

/* Exposure comes first, since gain adds noise. The gain also fills in between two exposures. */
static void ask_for(struct governor *governor, double amount)
{
	struct setting *gain = &governor->gain;
	double offset = gain_offset(gain);

	set_nearest(&governor->exposure, amount / ((double)gain->min + offset),
	            gain->min < gain->max ? floor : round);
	set_nearest(gain, amount / (double)governor->exposure.value - offset, round);
}

static double next_step(const struct governor *governor, double brightness)
{
	double plain = governor->target / brightness, response, rise;

	if (brightness >= 1)
		return BURNT_OUT_STEP;
	if (!governor->brightness_before || fabs(log(governor->last_step)) < log(TELLING_STEP))
		return plain;
	response = log(brightness / governor->brightness_before) / log(governor->last_step);
	if (response >= 1 || response < LEAST_RESPONSE)
		return pow(plain, 1 / fmin(fmax(response, 1), MOST_RESPONSE));
	/*
	 * A straight line through the last two is exact for a black level, and cautious for a
	 * gamma.
	 */
	rise = (brightness - governor->brightness_before) / (1 - 1 / governor->last_step);
	return fmax(1 + (governor->target - brightness) / rise, plain < 1 ? pow(plain, 3) : 1);
}

bool governor_see(struct governor *governor, double brightness)
{
	struct governor trial = *governor;
	double step;

	if (governor->frames_to_wait) {
		governor->frames_to_wait--;
		return false;
	}
	brightness = fmax(brightness, 1e-4);
	step = fmin(fmax(next_step(governor, brightness), 1 / LARGEST_STEP), LARGEST_STEP);
	governor->brightness_before = 0;
	if (fabs(log(brightness / governor->target)) < log(TOLERANCE))
		return false;
	ask_for(&trial, amount_of_light(governor) * step);
	trial.last_step = amount_of_light(&trial) / amount_of_light(governor);
	/* Where the settings are coarse, the next value may be about as wrong the other way. */
	if (fabs(log(step)) - fabs(log(step / trial.last_step)) < log(LEAST_PROGRESS))
		return false;
	trial.brightness_before = brightness < 1 ? brightness : 0;
	trial.frames_to_wait = GOVERNOR_LATE_FRAMES;
	*governor = trial;
	return true;
}
