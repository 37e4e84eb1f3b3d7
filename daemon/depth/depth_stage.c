/* rect to depth, and to its confidence. */
#include "depth/depth_stage.h"

#include <sched.h>
#include <stdlib.h>

#include "depth/coverage.h"
#include "stage/stage.h"

#define MAX_DEFAULT_THREADS 4
#define MAX_DOWNSCALE 4
/* What each step of depth.downscale gains at least. */
#define GAIN_OF_HALVING 3
/* The first frames are slow, since they fault the memory in. */
#define FRAMES_TO_JUDGE 4

struct depth {
	struct match_settings settings;
	struct matcher *matcher;
	struct stereod_eye right; /* what the coverage was found for */
};

/* Takes a 3x3 or 3x4 matrix to an image whose pixels are `scale` times as large. */
static void scale_projection(double *matrix, size_t columns, unsigned scale)
{
	for (size_t i = 0; i < 2 * columns; i++)
		matrix[i] =
			(matrix[i] - matrix[2 * columns + i % columns] * (scale - 1) / 2) / scale;
}

_Static_assert(CONFIG_DEFAULT_CONFIDENCE == MATCH_DEFAULT_CONFIDENCE,
               "the default is what is trusted");

static void describe(struct ring_format *format, const struct config *config)
{
	unsigned downscale = config->depth.downscale;

	format->bits = 16;
	format->width = match_output_side(format->width, downscale);
	format->height = match_output_side(format->height, downscale);
	for (unsigned eye = 0; eye < 2; eye++) {
		scale_projection(format->calibration.eyes[eye].K, 3, downscale);
		scale_projection(format->calibration.eyes[eye].P, 4, downscale);
	}
}

static unsigned count_cores(void)
{
	cpu_set_t allowed;

	return sched_getaffinity(0, sizeof(allowed), &allowed) < 0 ? 1
	                                                           : (unsigned)CPU_COUNT(&allowed);
}

static struct match_settings settings_for(const struct ring_format *eyes,
                                          const struct depth_config *config)
{
	const double *left = eyes->calibration.eyes[STEREOD_LEFT].P,
		     *right = eyes->calibration.eyes[STEREOD_RIGHT].P;
	/* One core is left for the loop and the readers. */
	unsigned spare = (unsigned)clamp((int)count_cores() - 1, 1, MAX_DEFAULT_THREADS);

	return (struct match_settings){
		.width = eyes->width,
		.height = eyes->height,
		.bits = eyes->bits,
		.disparities = config->disparities,
		.downscale = config->downscale,
		.min_confidence = config->min_confidence,
		.threads = config->threads ? config->threads : spare,
		.level = cpu_best(),
		.focal_times_baseline_mm = left[0] * eyes->calibration.baseline_m * 1000,
		.disparity_at_infinity = left[2] - right[2],
	};
}

static bool same_settings(const struct config *one, const struct config *other)
{
	const struct depth_config *a = &one->depth, *b = &other->depth;

	return a->disparities == b->disparities && a->downscale == b->downscale &&
	       a->min_confidence == b->min_confidence && a->threads == b->threads;
}

static void destroy(void *state)
{
	struct depth *depth = state;

	if (depth->matcher)
		matcher_free(depth->matcher);
	free(depth->settings.coverage);
	free(depth);
}

static void *create(const struct ring_format *input, const struct config *config)
{
	struct depth *depth = calloc(1, sizeof(*depth));

	if (!depth)
		return NULL;
	depth->settings = settings_for(input, &config->depth);
	depth->right = input->calibration.eyes[STEREOD_RIGHT];
	if (coverage_find(&depth->settings, &input->calibration))
		depth->matcher = matcher_new(&depth->settings);
	if (depth->matcher)
		return depth;
	destroy(depth);
	return NULL;
}

/* For lack of memory, the old coverage stays until the next frame. */
static void follow_right_eye(struct depth *depth, const struct stereod_calibration *calibration)
{
	struct match_settings settings = depth->settings;

	if (!coverage_find(&settings, calibration))
		return;
	matcher_set_coverage(depth->matcher, settings.coverage);
	free(depth->settings.coverage);
	depth->settings = settings;
	depth->right = calibration->eyes[STEREOD_RIGHT];
}

static void process(void *state, const struct stage_frame *frame)
{
	struct depth *depth = state;

	if (!same_rotation(&frame->calibration->eyes[STEREOD_RIGHT], &depth->right))
		follow_right_eye(depth, frame->calibration);
	matcher_run(depth->matcher, frame->in, &frame->out[STEREOD_DEPTH],
	            &frame->out[STEREOD_DISPARITY], frame->byproduct);
	*frame->disparities = match_searched(&depth->settings);
}

const struct stage_kind depth_stage = {
	.why_unavailable = stage_why_uncalibrated,
	.describe = describe,
	.same_settings = same_settings,
	.create = create,
	.process = process,
	.destroy = destroy,
};

static void describe_confidence(struct ring_format *format, const struct config *config)
{
	format->bits = 8;
}

const struct stage_kind confidence_stage = {
	.is_byproduct = true,
	.why_unavailable = stage_why_uncalibrated,
	.describe = describe_confidence,
};

double depth_nearest_mm(const struct ring_format *eyes, const struct depth_config *config)
{
	struct match_settings settings = settings_for(eyes, config);

	return match_nearest_mm(&settings);
}

bool depth_lags(const struct stream *rect, const struct stream *depth,
                const struct depth_config *config, struct error *advice)
{
	int64_t interval_ns, work_ns = depth->work_ns, slowest_ns = MAX(work_ns, rect->work_ns);
	unsigned downscale = config->downscale;
	struct match_settings settings;

	if (!rect->ring || !depth->ring || depth->state != STEREOD_STREAMING ||
	    depth->timed < FRAMES_TO_JUDGE)
		return false;
	interval_ns = (int64_t)rect->ring->format.interval_ns;
	if (slowest_ns <= interval_ns)
		return false;
	error_set(advice, "depth cannot keep up: it makes %d of the camera's %.4g frames a second",
	          (int)(NS_PER_S / slowest_ns), (double)NS_PER_S / (double)interval_ns);
	for (; work_ns > interval_ns && downscale < MAX_DOWNSCALE; downscale *= 2)
		work_ns /= GAIN_OF_HALVING;
	if (downscale > config->downscale)
		error_append(advice, "; set depth.downscale = %u", downscale);
	if (MAX(work_ns, rect->work_ns) > interval_ns)
		error_append(advice, "; lower camera.fps or the camera's size");
	settings = settings_for(&rect->ring->format, config);
	if (depth->work_ns > interval_ns &&
	    settings.threads < MIN(count_cores(), match_most_threads(&settings)))
		error_append(advice, "; more depth.threads also help");
	return true;
}
