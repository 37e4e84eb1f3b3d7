#include "depth/coverage.h"

#include <stdlib.h>
#include <string.h>

#include "calib/lens.h"

/* The edge of the black would itself be matched, by pixels of the output that are this near. */
#define MARGIN 3

/* A straight run of this many pixels bends by less than BEND pixels in the raw image. */
#define STRETCH 32
#define BEND 2

static bool has_source(const struct lens *lens, const struct match_settings *settings, unsigned x,
                       unsigned y, unsigned inset)
{
	double source[2];

	return MIN(settings->width, settings->height) > 2 * inset &&
	       lens_source_of(lens, x, y, source) &&
	       lens_within(source[0] - inset, settings->width - 2 * inset) &&
	       lens_within(source[1] - inset, settings->height - 2 * inset);
}

/* Returns whether it has cleared `bit` anywhere. */
static bool clear_unseen(uint8_t *coverage, const struct match_settings *settings,
                         const struct stereod_eye *eye, uint8_t bit)
{
	unsigned scale = settings->downscale, width = match_output_side(settings->width, scale),
		 height = match_output_side(settings->height, scale),
		 end = MIN(width * scale, settings->width);
	bool cleared = false;
	struct lens lens;

	lens_init(&lens, eye);
	for (unsigned y = 0; y < MIN(height * scale, settings->height); y++) {
		uint8_t *row = coverage + (size_t)(y / scale) * width;

		for (unsigned start = 0; start < end; start += STRETCH) {
			if (has_source(&lens, settings, start, y, BEND) &&
			    has_source(&lens, settings, start + STRETCH, y, BEND))
				continue;
			for (unsigned x = start; x < MIN(start + STRETCH, end); x++) {
				if (has_source(&lens, settings, x, y, 0))
					continue;
				row[x / scale] &= (uint8_t)~bit;
				cleared = true;
			}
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
	bool left, right;

	settings->coverage = NULL;
	if (!coverage)
		return false;
	memset(coverage, COVERED_LEFT | COVERED_RIGHT, width * height);
	left = clear_unseen(coverage, settings, &calibration->eyes[STEREOD_LEFT], COVERED_LEFT);
	right = clear_unseen(coverage, settings, &calibration->eyes[STEREOD_RIGHT], COVERED_RIGHT);
	if (!left && !right) {
		free(coverage);
		return true;
	}
	for (unsigned round = 0; round < MARGIN; round++) {
		for (size_t y = 0; y < height; y++)
			shrink(coverage + y * width, width, 1);
		/* An edge along a row can be matched only if the left eye has one too. */
		for (size_t x = 0; left && x < width; x++)
			shrink(coverage + x, height, width);
	}
	settings->coverage = coverage;
	return true;
}
