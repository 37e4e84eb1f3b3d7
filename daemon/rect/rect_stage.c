/* raw to rect. */
#include <stdlib.h>

#include "rect/rectifier.h"
#include "stage/stage.h"

/* Half the slots here and in `depth` let all three rings fit in twice the raw one's memory. */
static void describe(struct ring_format *format)
{
	format->slots = MAX(RING_MIN_SLOTS, format->slots / 2);
	format->patterns[0] = format->patterns[1] = STEREOD_PATTERN_NONE;
}

static void *create(const struct ring_format *input, const struct depth_config *config)
{
	struct rectifier *eyes = xcalloc(2, sizeof(*eyes));
	const struct image shape = { NULL, input->width, input->height, ring_pitch(input) };

	for (unsigned i = 0; i < 2; i++)
		rectifier_init(&eyes[i], &input->calibration.eyes[i], &shape, input->patterns[i],
		               cpu_best());
	return eyes;
}

static void process(void *state, const struct image *in, const struct image *out)
{
	const struct rectifier *eyes = state;

	for (unsigned i = 0; i < 2; i++)
		rectifier_run(&eyes[i], &in[i], &out[i]);
}

static void destroy(void *state)
{
	struct rectifier *eyes = state;

	rectifier_finish(&eyes[0]);
	rectifier_finish(&eyes[1]);
	free(eyes);
}

const struct stage_kind rect_stage = { describe, create, process, destroy };
