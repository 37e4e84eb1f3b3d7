#include "formats/encodings.h"

#include <string.h>

/* What stereod writes comes first: a row for each pattern, and then one for depth. */
#define DEPTH_ENCODING (STEREOD_PATTERN_RGGB + 1)
static const struct ros_encoding encodings[] = {
	{ "mono16", 2, STEREOD_PATTERN_NONE },
	{ "bayer_bggr16", 2, STEREOD_PATTERN_BGGR },
	{ "bayer_gbrg16", 2, STEREOD_PATTERN_GBRG },
	{ "bayer_grbg16", 2, STEREOD_PATTERN_GRBG },
	{ "bayer_rggb16", 2, STEREOD_PATTERN_RGGB },
	[DEPTH_ENCODING] = { "16UC1", 2, STEREOD_PATTERN_NONE },
	{ "mono8", 1, STEREOD_PATTERN_NONE },
	{ "8UC1", 1, STEREOD_PATTERN_NONE },
	{ "bayer_bggr8", 1, STEREOD_PATTERN_BGGR },
	{ "bayer_gbrg8", 1, STEREOD_PATTERN_GBRG },
	{ "bayer_grbg8", 1, STEREOD_PATTERN_GRBG },
	{ "bayer_rggb8", 1, STEREOD_PATTERN_RGGB },
};

const struct ros_encoding *ros_encoding_named(const char *name)
{
	for (size_t i = 0; i < sizeof(encodings) / sizeof(encodings[0]); i++)
		if (strcmp(name, encodings[i].name) == 0)
			return &encodings[i];
	return NULL;
}

const char *ros_encoding_for(enum stream_content content, uint32_t pattern)
{
	if (content == CONTENT_DEPTH)
		return encodings[DEPTH_ENCODING].name;
	return encodings[pattern <= STEREOD_PATTERN_RGGB ? pattern : STEREOD_PATTERN_NONE].name;
}
