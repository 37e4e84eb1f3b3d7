/* raw to rect. */
#include <stdlib.h>

#include "rect/rectifier.h"
#include "stage/stage.h"

struct rect {
	struct rectifier eyes[2];
	struct stereod_eye right; /* what its map was made from */
};

static void describe(struct ring_format *format, const struct config *config)
{
	format->patterns[0] = format->patterns[1] = STEREOD_PATTERN_NONE;
}

static void destroy(void *state)
{
	struct rect *rect = state;

	rectifier_finish(&rect->eyes[0]);
	rectifier_finish(&rect->eyes[1]);
	free(rect);
}

static void *create(const struct ring_format *input, const struct config *config)
{
	struct rect *rect = calloc(1, sizeof(*rect));
	const struct image shape = { NULL, input->width, input->height, ring_pitch(input) };

	if (!rect)
		return NULL;
	rect->right = input->calibration.eyes[STEREOD_RIGHT];
	for (unsigned i = 0; i < 2; i++) {
		if (!rectifier_init(&rect->eyes[i], &input->calibration.eyes[i], &shape,
		                    input->patterns[i], cpu_best())) {
			destroy(rect);
			return NULL;
		}
	}
	return rect;
}

/* For lack of memory, the old map stays. */
static void turn_right_eye(struct rect *rect, const struct stereod_eye *eye,
                           const struct image *shape)
{
	struct rectifier *old = &rect->eyes[STEREOD_RIGHT], turned;

	if (rectifier_init(&turned, eye, shape, old->bayer, cpu_best())) {
		rectifier_finish(old);
		*old = turned;
		rect->right = *eye;
	} else {
		rectifier_finish(&turned);
	}
}

static void process(void *state, const struct stage_frame *frame)
{
	struct stereod_eye *right = &frame->calibration->eyes[STEREOD_RIGHT];
	struct rect *rect = state;

	if (!same_rotation(right, &rect->right))
		turn_right_eye(rect, right, &frame->in[STEREOD_RIGHT]);
	*right = rect->right;
	for (unsigned i = 0; i < 2; i++)
		rectifier_run(&rect->eyes[i], &frame->in[i], &frame->out[i]);
}

const struct stage_kind rect_stage = {
	.why_unavailable = stage_why_uncalibrated,
	.describe = describe,
	.create = create,
	.process = process,
	.destroy = destroy,
};
