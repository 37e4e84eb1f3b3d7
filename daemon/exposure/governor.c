#include "exposure/governor.h"

#include <math.h>

/*
 * It rests while the brightness is within the first factor of the target. Once moving, it goes on
 * to the second, since at the edge of the first mere noise would wake it.
 */
#define TOLERANCE 1.1
#define AIM 1.07
#define LEAST_PROGRESS 1.04
/* A picture that is burnt out does not say by how much. */
#define BURNT_OUT_STEP (1.0 / 8)
#define DARKEST 1e-4
#define LARGEST_STEP 32.0
/* A smaller step than this says too little of how the sensor responds. */
#define TELLING_STEP 1.3
/* Bounds on that response, as an exponent: gamma and a black level lower it, decibels raise it. */
#define LEAST_RESPONSE 0.2
#define MOST_RESPONSE 3.0
/* For a gain that begins at 0, and so does not tell its factor. */
#define ASSUMED_MOST_GAIN 16
/* At the top of its range, an IMX477's gain grows 21 times as fast as its code. */
#define MOST_STEEPNESS 32.0

static bool knows_gain_law(const struct governor *governor)
{
	const struct sensor_model *model = governor->model;

	return model && model->law != GAIN_UNKNOWN && governor->gain.max <= model->last_gain_code &&
	       sensor_model_gain(model, (double)governor->gain.min) > 0;
}

/* An unknown gain is taken to amplify by a power of its value plus this. */
static double gain_offset(const struct setting *gain)
{
	if (gain->min > 0)
		return 0;
	return (double)MAX(gain->max - gain->min, 1) / (ASSUMED_MOST_GAIN - 1) - (double)gain->min;
}

static double gain_factor(const struct governor *governor, int64_t value)
{
	if (knows_gain_law(governor))
		return sensor_model_gain(governor->model, (double)value);
	return pow((double)value + gain_offset(&governor->gain), 1 + governor->extra_steepness);
}

static double gain_value(const struct governor *governor, double factor)
{
	if (knows_gain_law(governor))
		return sensor_model_code(governor->model, factor);
	return pow(factor, 1 / (1 + governor->extra_steepness)) - gain_offset(&governor->gain);
}

static double amount_of_light(const struct governor *governor)
{
	return (double)governor->exposure.value * gain_factor(governor, governor->gain.value);
}

static void set_nearest(struct setting *setting, double wanted, double (*rounding)(double))
{
	int64_t last = (setting->max - setting->min) / setting->step;
	double steps = rounding((wanted - (double)setting->min) / (double)setting->step);

	setting->value = setting->min +
	                 setting->step * (steps >= (double)last ? last : (int64_t)fmax(steps, 0));
}

static bool is_at_top(const struct setting *setting)
{
	return setting->value > setting->max - setting->step;
}

/*
 * Exposure comes first, since gain adds noise. The gain also fills in between two exposures, unless
 * it is an unknown sensor's, whose first codes may do next to nothing.
 */
static void ask_for(struct governor *governor, double amount)
{
	struct setting *exposure = &governor->exposure, *gain = &governor->gain;
	bool fills_in = gain->min < gain->max && (!governor->model || knows_gain_law(governor));

	set_nearest(exposure, amount / gain_factor(governor, gain->min), fills_in ? floor : round);
	if (fills_in || is_at_top(exposure))
		set_nearest(gain, gain_value(governor, amount / (double)exposure->value), round);
	else
		gain->value = gain->min;
}

/*
 * Sony's gains grow ever faster, so a governor that took them for linear would overshoot both ways
 * for ever. This corrects the assumed law by what the last change of gain did, and restates that
 * change by the new law.
 */
static void learn_steepness(struct governor *governor, double brightness)
{
	double before = 1 + governor->extra_steepness, response, after;

	if (!is_at_top(&governor->exposure)) {
		governor->extra_steepness = 0;
		return;
	}
	/* On the way down from a burnt-out picture nothing can be learnt, but such laws flatten. */
	if (brightness >= 1 && !governor->brightness_before)
		governor->extra_steepness /= 2;
	if (!governor->gain_moved || !governor->brightness_before || knows_gain_law(governor))
		return;
	response = log(brightness / governor->brightness_before) / log(governor->last_step);
	/* The light has changed meanwhile, or the picture is burnt out and hides the rest. */
	if (response <= 0 || (brightness >= 1 && response < 1))
		return;
	after = fmin(fmax(before * response, 1), MOST_STEEPNESS);
	governor->extra_steepness = after - 1;
	governor->last_step = pow(governor->last_step, after / before);
}

static double next_step(const struct governor *governor, double brightness)
{
	double plain = governor->target / brightness, response, rise;
	double black = governor->model ? governor->model->black / 65536.0 : 0;

	/* After a step from too dark, the target lies between the two. */
	if (brightness >= 1 && governor->brightness_before && governor->last_step > 1)
		return fmax(BURNT_OUT_STEP, 1 / sqrt(governor->last_step));
	if (brightness >= 1)
		return BURNT_OUT_STEP;
	if (black && knows_gain_law(governor))
		return (governor->target - black) / fmax(brightness - black, DARKEST);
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

static bool is_worthwhile(const struct governor *governor, const struct governor *trial,
                          double step)
{
	/* The last few codes of a sensor's gain may do far more than they are taken to. */
	if (governor->model && is_at_top(&trial->gain) && trial->last_step > 1 &&
	    trial->last_step < step)
		return true;
	/* Where the settings are coarse, the next value may be about as wrong the other way. */
	return fabs(log(step)) - fabs(log(step / trial->last_step)) >= log(LEAST_PROGRESS);
}

unsigned governor_late_frames(const struct governor *governor)
{
	/* The next frame may have begun by the time that the values are written. */
	return governor->model ? governor->model->exposure_delay + 1 : GOVERNOR_LATE_FRAMES;
}

bool governor_see(struct governor *governor, double brightness)
{
	struct governor trial;
	double step;

	if (governor->frames_to_wait) {
		governor->frames_to_wait--;
		return false;
	}
	brightness = fmax(brightness, DARKEST);
	learn_steepness(governor, brightness);
	step = fmin(fmax(next_step(governor, brightness), 1 / LARGEST_STEP), LARGEST_STEP);
	governor->brightness_before = 0;
	governor->resting =
		fabs(log(brightness / governor->target)) < log(governor->resting ? TOLERANCE : AIM);
	if (governor->resting)
		return false;
	trial = *governor;
	ask_for(&trial, amount_of_light(governor) * step);
	trial.last_step = amount_of_light(&trial) / amount_of_light(governor);
	if (!is_worthwhile(governor, &trial, step))
		return false;
	trial.brightness_before = brightness < 1 ? brightness : 0;
	trial.gain_moved = trial.gain.value != governor->gain.value;
	trial.frames_to_wait = governor_late_frames(governor);
	*governor = trial;
	return true;
}
