/* rect to depth. */
#include <sched.h>
#include <stdlib.h>

#include "depth/matcher.h"
#include "stage/stage.h"

#define MAX_DEFAULT_THREADS 4

static void describe(struct ring_format *format)
{
	format->bits = 16;
}

/* One core is left for the loop and the readers. */
static unsigned default_threads(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) < 0
	               ? 1
	               : (unsigned)clamp(CPU_COUNT(&allowed) - 1, 1, MAX_DEFAULT_THREADS);
}

static void *create(const struct ring_format *input, const struct depth_config *config)
{
	const double *left = input->calibration.eyes[STEREOD_LEFT].P,
		     *right = input->calibration.eyes[STEREOD_RIGHT].P;

	return matcher_new(&(struct match_settings){
		.width = input->width,
		.height = input->height,
		.bits = input->bits,
		.disparities = config->disparities,
		.threads = config->threads ? config->threads : default_threads(),
		.level = cpu_best(),
		.focal_times_baseline_mm = left[0] * input->calibration.baseline_m * 1000,
		.disparity_at_infinity = left[2] - right[2],
	});
}

static void process(void *state, const struct image *in, const struct image *out)
{
	matcher_run(state, in, &out[STEREOD_DEPTH], &out[STEREOD_DISPARITY]);
}

static void destroy(void *state)
{
	matcher_free(state);
}

const struct stage_kind depth_stage = { describe, create, process, destroy };
