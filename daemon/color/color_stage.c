/* The tap to color. */
#include "color/converter.h"
#include "stage/stage.h"

static void describe(struct ring_format *format, const struct depth_config *config)
{
	memset(format->patterns, 0, sizeof(format->patterns));
	if (format->color != COLOR_MOSAIC && format->color != COLOR_RGB)
		format->bits = 8;
	format->color = COLOR_NONE;
	format->unshared = false;
}

static void *create(const struct ring_format *input, const struct depth_config *config)
{
	return converter_new(&(struct converter_settings){
		.color = input->color,
		.pattern = input->patterns[STEREOD_LEFT],
		.bits = input->bits,
		.shape = { NULL, input->width, input->height, ring_pitch(input) },
		.eye = input->calibrated ? &input->calibration.eyes[STEREOD_LEFT] : NULL,
		.level = cpu_best(),
	});
}

static void process(void *state, const struct stage_frame *frame)
{
	converter_run(state, frame->in, frame->out);
}

static void destroy(void *state)
{
	converter_free(state);
}

const struct stage_kind color_stage = { describe, NULL, create, process, destroy };
