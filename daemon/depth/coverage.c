#include "depth/coverage.h"

#include <stdlib.h>
#include <string.h>

#include "calib/lens.h"

/* The edge of the black would itself be matched, by pixels of the output that are this near. */
#define MARGIN 3

/* Returns whether it has cleared `bit` anywhere. */
static bool clear_unseen(uint8_t *coverage, const struct match_settings *settings,
                         const struct stereod_eye *eye, uint8_t bit)
{
	unsigned scale = settings->downscale, width = match_output_side(settings->width, scale),
		 height = match_output_side(settings->height, scale);
	bool cleared = false;
	struct lens lens;

	lens_init(&lens, eye);
	for (unsigned y = 0; y < MIN(height * scale, settings->height); y++) {
		uint8_t *row = coverage + (size_t)(y / scale) * width;

		for (unsigned x = 0; x < MIN(width * scale, settings->width); x++) {
			double source[2];

			if (lens_source_of(&lens, x, y, source) &&
			    lens_within(source[0], settings->width) &&
			    lens_within(source[1], settings->height))
				continue;
			row[x / scale] &= (uint8_t)~bit;
			cleared = true;
		}
	}
	return cleared;
}

/* By one pixel each way along a line. */
static void shrink(uint8_t *line, size_t length, size_t step)
{
	uint8_t before = line[0];

	for (size_t i = 0; i < length; i++) {
		uint8_t here = line[i * step];

		line[i * step] = before & here & line[MIN(i + 1, length - 1) * step];
		before = here;
	}
}

bool coverage_find(struct match_settings *settings, const struct stereod_calibration *calibration)
{
	size_t width = match_output_side(settings->width, settings->downscale),
	       height = match_output_side(settings->height, settings->downscale);
	uint8_t *coverage = malloc(width * height);
	bool partial;

	settings->coverage = NULL;
	if (!coverage)
		return false;
	memset(coverage, COVERED_LEFT | COVERED_RIGHT, width * height);
	partial = clear_unseen(coverage, settings, &calibration->eyes[STEREOD_LEFT], COVERED_LEFT);
	partial |=
		clear_unseen(coverage, settings, &calibration->eyes[STEREOD_RIGHT], COVERED_RIGHT);
	if (!partial) {
		free(coverage);
		return true;
	}
	for (unsigned round = 0; round < MARGIN; round++) {
		for (size_t y = 0; y < height; y++)
			shrink(coverage + y * width, width, 1);
		for (size_t x = 0; x < width; x++)
			shrink(coverage + x, height, width);
	}
	settings->coverage = coverage;
	return true;
}
