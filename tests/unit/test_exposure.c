/* The meter and the governor, in a loop with made-up sensors. */
#include <math.h>
#include <stdlib.h>

#include "exposure/governor.h"
#include "exposure/meter.h"

#include "unit.h"

#define SIDE 40
#define TARGET 0.35

struct sensor {
	double black, gamma;
	double decibels; /* for each step of the gain, or 0 if that is linear from 16 */
	double window;   /* its share of the picture */
	unsigned late;   /* frames that still have the old values */
};

struct run {
	struct sensor sensor;
	struct governor governor;
	double amounts[4], light;
	unsigned short seed[3];
};

/* Takes one frame. Returns how bright the room is in it. */
static double expose(struct run *run, bool *changed)
{
	const struct sensor *sensor = &run->sensor;
	double gain = (double)run->governor.gain.value, room = 0;
	unsigned inside = (unsigned)((1 - sensor->window) * SIDE * SIDE);
	uint16_t samples[SIDE * SIDE];

	memmove(run->amounts + 1, run->amounts, 3 * sizeof(double));
	run->amounts[0] = (double)run->governor.exposure.value *
	                  (sensor->decibels ? pow(10, gain * sensor->decibels / 20) : gain / 16);
	for (unsigned i = 0; i < COUNT(samples); i++) {
		double lit = (i < inside ? 0.5 + erand48(run->seed) : 40) * run->light *
		             run->amounts[sensor->late];
		double value = fmin(sensor->black + pow(lit, sensor->gamma), 1);

		samples[i] = (uint16_t)(1023 * value);
		room += i < inside ? value / inside : 0;
	}
	*changed =
		governor_see(&run->governor,
	                     meter_brightness(&(struct image){ samples, SIDE, SIDE, SIDE }, 1, 10));
	return room;
}

static struct run start(struct sensor sensor, double light)
{
	struct run run = {
		sensor, { .exposure = { 100, 1, 1000, 1 }, .target = TARGET }, { 0 }, light, { 1 }
	};
	bool changed;

	run.governor.gain = sensor.decibels ? (struct setting){ 0, 0, 100, 1 }
	                                    : (struct setting){ 16, 16, 512, 1 };
	for (int frame = 0; frame < 80; frame++)
		expose(&run, &changed);
	return run;
}

static void it_settles_within_15_frames_and_stays(void **state)
{
	static const struct sensor sensors[] = {
		{ 0, 1, 0, 0, 2 },   { 0, 1, 0, 0, 3 },        { 0.0625, 1, 0, 0, 3 },
		{ 0, 1, 0, 0.3, 3 }, { 0.0625, 1, 0, 0.3, 2 }, { 0, 0.45, 0, 0, 3 },
		{ 0, 1, 0.3, 0, 3 },
	};
	unsigned failures = 0;

	for (size_t i = 0; i < COUNT(sensors); i++) {
		/* A gain in decibels is not what it assumes, and takes it longer. */
		int frames = sensors[i].decibels ? 20 : 15;

		/* From an exposure of 20 up to one that needs gain. */
		for (int level = 0; level < 8; level++) {
			struct run run = start(sensors[i], pow(TARGET, 1 / sensors[i].gamma) / 20 /
			                                           pow(1.8, level));

			for (int brighter = 0; brighter < 2; brighter++) {
				run.light *= brighter ? 16 : 1.0 / 16;
				for (int frame = 0; frame < 80; frame++) {
					bool changed;
					double off = fabs(expose(&run, &changed) / TARGET - 1);

					if (frame < frames ||
					    (off < 0.15 && (!changed || frame < frames + 5)))
						continue;
					print_error("sensor %zu, level %d, way %d: frame %d is "
					            "%.2f off\n",
					            i, level, brighter, frame, off);
					failures++;
					break;
				}
			}
		}
	}
	assert_int_equal(failures, 0);
}

static void exposure_comes_before_gain(void **state)
{
	const struct sensor plain = { 0, 1, 0, 0, 3 };
	struct run bright = start(plain, TARGET / 500), dark = start(plain, TARGET / 4000),
		   black = start(plain, 0);

	assert_in_range(bright.governor.exposure.value, 450, 550);
	assert_int_equal(bright.governor.gain.value, 16);
	assert_int_equal(dark.governor.exposure.value, 1000);
	assert_in_range(dark.governor.gain.value, 58, 70);
	assert_int_equal(black.governor.gain.value, 512);
}

static void coarse_steps_without_gain_do_not_oscillate(void **state)
{
	for (int tenths = 10; tenths < 60; tenths++) {
		struct run run = { { 0, 1, 1e-9, 0, 3 },
			           { { 3, 1, 100, 1 }, { 0, 0, 0, 1 }, .target = TARGET },
			           { 0 },
			           TARGET * 10 / tenths,
			           { 1 } };

		for (int frame = 0; frame < 200; frame++) {
			bool changed;

			expose(&run, &changed);
			assert_true(!changed || frame < 30);
		}
	}
}

/* As libcamera and the drivers have them, and apart from the daemon's table. */
static double imx219_gain(double code)
{
	return 256 / (256 - code);
}

static double imx477_gain(double code)
{
	return 1024 / (1024 - code);
}

static double imx296_gain(double code)
{
	return pow(10, code / 200);
}

static double sixteenths_gain(double code)
{
	return code / 16;
}

static double ar0234_gain(double code)
{
	return pow(2, floor(code / 16)) * 32 / (32 - fmod(code, 16));
}

static const struct bare_sensor {
	const char *name;
	double (*gain)(double code);
	int64_t least_code, most_code;
	double black;
} bare_sensors[] = {
	{ "imx219", imx219_gain, 0, 232, 1 / 16.0 },
	{ "imx477", imx477_gain, 0, 978, 1 / 16.0 },
	{ "imx708_wide", imx477_gain, 112, 960, 1 / 16.0 },
	{ "imx296", imx296_gain, 0, 480, 15 / 256.0 },
	{ "ov5647", sixteenths_gain, 16, 1023, 1 / 64.0 },
	{ "ov7251", sixteenths_gain, 16, 1023, 1 / 64.0 },
	{ "ov9281", sixteenths_gain, 16, 255, 1 / 16.0 },
	{ "ov9282", sixteenths_gain, 16, 255, 1 / 16.0 },
	{ "ar0234", ar0234_gain, 0, 64, 1 / 24.0 },
	/* As Rockchip's driver counts. */
	{ "imx219", sixteenths_gain, 16, 2700, 1 / 16.0 },
};

/*
 * Starts at each of 100 levels of light, from `least_lines` without gain to the most of both, and
 * then jumps to another. Returns the latest frame that brought a change or was 10 % off.
 */
static int slowest_rest(const struct bare_sensor *sensor, const char *name, double least_lines)
{
	double least = least_lines * sensor->gain((double)sensor->least_code);
	double most = 1000 * sensor->gain((double)sensor->most_code);
	unsigned short seed[3] = { 1 };
	int slowest = 0;

	for (int level = 0; level < 100; level++) {
		struct governor governor = {
			{ 100, 1, 1000, 1 },
			{ sensor->least_code, sensor->least_code, sensor->most_code, 1 },
			TARGET,
			.model = sensor_model_find(name),
		};
		double amounts[3] = { 0 };

		for (int frame = 0; frame < 400; frame++) {
			int now = frame < 200 ? level : (level + 50) % 100;
			double light =
				(TARGET - sensor->black) / least / pow(most / least, now / 99.0);
			double brightness;

			memmove(amounts + 1, amounts, 2 * sizeof(double));
			amounts[0] = (double)governor.exposure.value *
			             sensor->gain((double)governor.gain.value);
			brightness = sensor->black + light * amounts[MIN(frame, 2)];
			if (governor_see(&governor,
			                 fmin(brightness * (0.99 + erand48(seed) / 50), 1)) ||
			    fabs(brightness / TARGET - 1) > 0.1)
				slowest = MAX(slowest, frame % 200);
		}
	}
	return slowest;
}

static void each_sensor_of_the_table_rests_at_every_level(void **state)
{
	for (size_t i = 0; i < 8; i++) {
		const struct bare_sensor *sensor = &bare_sensors[i];

		assert_non_null(sensor_model_find(sensor->name)->name);
		assert_in_range(slowest_rest(sensor, sensor->name, 1000), 0, 16);
		assert_in_range(slowest_rest(sensor, sensor->name, 10), 0, 28);
	}
}

static void an_unknown_sensor_rests_too_if_later(void **state)
{
	for (size_t i = 0; i < COUNT(bare_sensors); i++) {
		assert_in_range(slowest_rest(&bare_sensors[i], "unknown", 1000), 0, 75);
		assert_in_range(slowest_rest(&bare_sensors[i], "unknown", 10), 0, 75);
	}
}

static void a_driver_that_counts_otherwise_is_not_held_to_the_table(void **state)
{
	assert_in_range(slowest_rest(&bare_sensors[9], "imx219", 10), 0, 40);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_settles_within_15_frames_and_stays),
		cmocka_unit_test(exposure_comes_before_gain),
		cmocka_unit_test(coarse_steps_without_gain_do_not_oscillate),
		cmocka_unit_test(each_sensor_of_the_table_rests_at_every_level),
		cmocka_unit_test(an_unknown_sensor_rests_too_if_later),
		cmocka_unit_test(a_driver_that_counts_otherwise_is_not_held_to_the_table),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
