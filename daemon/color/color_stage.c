/* The left eye, as color_input.h has it, to color. */
#include "color/converter.h"
#include "stage/stage.h"

static const char *why_unavailable(const struct stage_supply *supply)
{
	if (!supply->mode || supply->mode->color)
		return "";
	return "the frames are grey; colour needs a Bayer, YUV or MJPEG camera.format, or colour "
	       "pictures";
}

static void describe(struct ring_format *format, const struct config *config)
{
	memset(format->patterns, 0, sizeof(format->patterns));
	if (format->color != COLOR_MOSAIC && format->color != COLOR_RGB)
		format->bits = 8;
	format->color = format->yuv_coding = 0;
	format->unshared = false;
}

static void *create(const struct ring_format *input, const struct config *config)
{
	return converter_new(&(struct converter_settings){
		.color = input->color,
		.pattern = input->patterns[STEREOD_LEFT],
		.bits = input->bits,
		.shape = { NULL, input->width, input->height, ring_pitch(input) },
		.eye = input->calibrated ? &input->calibration.eyes[STEREOD_LEFT] : NULL,
		.level = cpu_best(),
		.yuv_coding = input->yuv_coding,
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

const struct stage_kind color_stage = {
	.needs_color = true,
	.why_unavailable = why_unavailable,
	.describe = describe,
	.create = create,
	.process = process,
	.destroy = destroy,
};
