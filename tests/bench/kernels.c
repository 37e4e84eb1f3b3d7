/* The depth kernels behind a flat interface, so that Python can run them beside OpenCV. */
#include <stdlib.h>
#include <string.h>

#include "color/converter.h"
#include "depth/matcher.h"
#include "rect/rectifier.h"

const char *level_name(int level);
void *match_open(unsigned width, unsigned height, unsigned bits, unsigned disparities,
                 unsigned downscale, unsigned min_confidence, unsigned threads, int level);
void match_run(void *matcher, uint16_t *planes, unsigned width, unsigned height);
void *remap_open(const struct stereod_eye *eye, unsigned width, unsigned height, int level);
void remap_run(void *rectifier, uint16_t *planes, unsigned width, unsigned height);
void *color_open(const struct stereod_eye *eye, unsigned width, unsigned height, unsigned bits,
                 bool bayer, int level);
void color_run(void *converter, uint16_t *planes, unsigned width, unsigned height);

const int default_confidence = MATCH_DEFAULT_CONFIDENCE;

/* NULL for a level that this processor lacks. */
const char *level_name(int level)
{
	return level <= (int)cpu_best() ? cpu_name(level) : NULL;
}

static struct image plane(uint16_t *planes, size_t index, unsigned width, unsigned height)
{
	return (struct image){ planes + index * width * height, width, height, width };
}

void *match_open(unsigned width, unsigned height, unsigned bits, unsigned disparities,
                 unsigned downscale, unsigned min_confidence, unsigned threads, int level)
{
	return must(matcher_new(&(struct match_settings){ .width = width,
	                                                  .height = height,
	                                                  .bits = bits,
	                                                  .disparities = disparities,
	                                                  .downscale = downscale,
	                                                  .min_confidence = min_confidence,
	                                                  .threads = threads,
	                                                  .level = level,
	                                                  .focal_times_baseline_mm = 20000 }));
}

/* `planes` are left, right, depth, disparity and confidence. Downscaled ones fill a corner. */
void match_run(void *matcher, uint16_t *planes, unsigned width, unsigned height)
{
	struct image images[5];

	for (size_t i = 0; i < COUNT(images); i++)
		images[i] = plane(planes, i, width, height);
	matcher_run(matcher, images, &images[2], &images[3], &images[4]);
}

void *remap_open(const struct stereod_eye *eye, unsigned width, unsigned height, int level)
{
	struct rectifier *rectifier = xcalloc(1, sizeof(*rectifier));

	rectifier_init(rectifier, eye, &(struct image){ NULL, width, height, width }, false, level);
	return rectifier;
}

/* `planes` are the input and the output. */
void remap_run(void *rectifier, uint16_t *planes, unsigned width, unsigned height)
{
	struct image in = plane(planes, 0, width, height), out = plane(planes, 1, width, height);

	rectifier_run(rectifier, &in, &out);
}

void *color_open(const struct stereod_eye *eye, unsigned width, unsigned height, unsigned bits,
                 bool bayer, int level)
{
	return must(converter_new(&(struct converter_settings){ bayer ? COLOR_MOSAIC : COLOR_YUYV,
	                                                        STEREOD_PATTERN_RGGB,
	                                                        bits,
	                                                        { NULL, width, height, width },
	                                                        eye,
	                                                        level,
	                                                        0 }));
}

/* `planes` are the frame, the stage's copy of it, and red, green and blue. */
void color_run(void *converter, uint16_t *planes, unsigned width, unsigned height)
{
	struct image images[5];

	for (size_t i = 0; i < COUNT(images); i++)
		images[i] = plane(planes, i, width, height);
	memcpy(images[1].data, planes, (size_t)width * height * sizeof(*planes));
	converter_run(converter, &images[1], &images[2]);
}
