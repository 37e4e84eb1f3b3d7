/* ROS's names for the layouts of pixels. */
#pragma once

#include <stdbool.h>

#include "formats/streams.h"

enum ros_pixel {
	ROS_PIXEL_SAMPLE, /* grey, or one colour of a mosaic */
	ROS_PIXEL_RGB,    /* this and the next may have alpha after the three */
	ROS_PIXEL_BGR,
	ROS_PIXEL_YUYV,
	ROS_PIXEL_UYVY
};

struct ros_encoding {
	const char *name;
	unsigned pixel_size; /* bytes */
	enum ros_pixel pixel;
	enum stereod_pattern pattern;
};

/* NULL for an encoding that stereod does not read. */
const struct ros_encoding *ros_encoding_named(const char *name);

/* How a picture is written. `eight_bits` chooses that for the eyes, which otherwise have 16. */
const struct ros_encoding *ros_encoding_for(enum stream_content content, uint32_t pattern,
                                            bool eight_bits);
