/* raw to rect. */
#include <stdlib.h>

#include "rect/rectifier.h"
#include "stage/stage.h"

static void describe(struct ring_format *format, const struct depth_config *config)
{
	format->patterns[0] = format->patterns[1] = STEREOD_PATTERN_NONE;
}

static void destroy(void *state)
{
	struct rectifier *eyes = state;

	rectifier_finish(&eyes[0]);
	rectifier_finish(&eyes[1]);
	free(eyes);
}

static void *create(const struct ring_format *input, const struct depth_config *config)
{
	struct rectifier *eyes = calloc(2, sizeof(*eyes));
	const struct image shape = { NULL, input->width, input->height, ring_pitch(input) };

	for (unsigned i = 0; eyes && i < 2; i++) {
		if (!rectifier_init(&eyes[i], &input->calibration.eyes[i], &shape,
		                    input->patterns[i], cpu_best())) {
			destroy(eyes);
			return NULL;
		}
	}
	return eyes;
}

static void process(void *state, const struct image *in, const struct image *out,
                    const struct image *rider)
{
	const struct rectifier *eyes = state;

	for (unsigned i = 0; i < 2; i++)
		rectifier_run(&eyes[i], &in[i], &out[i]);
}

const struct stage_kind rect_stage = { describe, NULL, create, process, destroy };
