#include "formats/encodings.h"

#include <string.h>

#define PATTERNS (STEREOD_PATTERN_RGGB + 1)

/* It begins with a row for each pattern in 16 bits, and then in 8. */
static const struct ros_encoding encodings[] = {
	{ "mono16", 2, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_NONE },
	{ "bayer_bggr16", 2, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_BGGR },
	{ "bayer_gbrg16", 2, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_GBRG },
	{ "bayer_grbg16", 2, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_GRBG },
	{ "bayer_rggb16", 2, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_RGGB },
	{ "mono8", 1, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_NONE },
	{ "bayer_bggr8", 1, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_BGGR },
	{ "bayer_gbrg8", 1, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_GBRG },
	{ "bayer_grbg8", 1, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_GRBG },
	{ "bayer_rggb8", 1, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_RGGB },
	{ "16UC1", 2, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_NONE },
	{ "8UC1", 1, ROS_PIXEL_SAMPLE, STEREOD_PATTERN_NONE },
	{ "rgb8", 3, ROS_PIXEL_RGB, STEREOD_PATTERN_NONE },
	{ "rgba8", 4, ROS_PIXEL_RGB, STEREOD_PATTERN_NONE },
	{ "bgr8", 3, ROS_PIXEL_BGR, STEREOD_PATTERN_NONE },
	{ "bgra8", 4, ROS_PIXEL_BGR, STEREOD_PATTERN_NONE },
	{ "8UC3", 3, ROS_PIXEL_BGR, STEREOD_PATTERN_NONE },
	{ "yuv422_yuy2", 2, ROS_PIXEL_YUYV, STEREOD_PATTERN_NONE },
	{ "yuyv", 2, ROS_PIXEL_YUYV, STEREOD_PATTERN_NONE },
	{ "yuv422", 2, ROS_PIXEL_UYVY, STEREOD_PATTERN_NONE },
	{ "uyvy", 2, ROS_PIXEL_UYVY, STEREOD_PATTERN_NONE },
};

const struct ros_encoding *ros_encoding_named(const char *name)
{
	for (size_t i = 0; i < sizeof(encodings) / sizeof(encodings[0]); i++)
		if (strcmp(name, encodings[i].name) == 0)
			return &encodings[i];
	return NULL;
}

const struct ros_encoding *ros_encoding_for(enum stream_content content, uint32_t pattern,
                                            bool eight_bits)
{
	switch (content) {
	case CONTENT_DEPTH:
		return ros_encoding_named("16UC1");
	case CONTENT_CONFIDENCE:
		return ros_encoding_named("mono8");
	case CONTENT_COLOR:
		return ros_encoding_named("rgb8");
	default:
		return &encodings[eight_bits * PATTERNS + (pattern < PATTERNS ? pattern : 0)];
	}
}
