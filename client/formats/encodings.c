#include "formats/encodings.h"

#include <string.h>

/* What stereod writes comes first: a row for each pattern, and one each for depth and colour. */
#define DEPTH_ENCODING (STEREOD_PATTERN_RGGB + 1)
#define COLOR_ENCODING (DEPTH_ENCODING + 1)
static const struct ros_encoding encodings[] = {
	{ "mono16", 2, STEREOD_PATTERN_NONE, false },
	{ "bayer_bggr16", 2, STEREOD_PATTERN_BGGR, false },
	{ "bayer_gbrg16", 2, STEREOD_PATTERN_GBRG, false },
	{ "bayer_grbg16", 2, STEREOD_PATTERN_GRBG, false },
	{ "bayer_rggb16", 2, STEREOD_PATTERN_RGGB, false },
	[DEPTH_ENCODING] = { "16UC1", 2, STEREOD_PATTERN_NONE, false },
	[COLOR_ENCODING] = { "rgb8", 3, STEREOD_PATTERN_NONE, false },
	{ "bgr8", 3, STEREOD_PATTERN_NONE, true },
	{ "rgba8", 4, STEREOD_PATTERN_NONE, false },
	{ "bgra8", 4, STEREOD_PATTERN_NONE, true },
	{ "mono8", 1, STEREOD_PATTERN_NONE, false },
	{ "8UC1", 1, STEREOD_PATTERN_NONE, false },
	{ "bayer_bggr8", 1, STEREOD_PATTERN_BGGR, false },
	{ "bayer_gbrg8", 1, STEREOD_PATTERN_GBRG, false },
	{ "bayer_grbg8", 1, STEREOD_PATTERN_GRBG, false },
	{ "bayer_rggb8", 1, STEREOD_PATTERN_RGGB, false },
};

const struct ros_encoding *ros_encoding_named(const char *name)
{
	for (size_t i = 0; i < sizeof(encodings) / sizeof(encodings[0]); i++)
		if (strcmp(name, encodings[i].name) == 0)
			return &encodings[i];
	return NULL;
}

const struct ros_encoding *ros_encoding_for(enum stream_content content, uint32_t pattern)
{
	if (content == CONTENT_DEPTH)
		return &encodings[DEPTH_ENCODING];
	if (content == CONTENT_COLOR)
		return &encodings[COLOR_ENCODING];
	return &encodings[pattern <= STEREOD_PATTERN_RGGB ? pattern : STEREOD_PATTERN_NONE];
}
