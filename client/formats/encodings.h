/* ROS's names for the layouts of pixels. */
#pragma once

#include <stdbool.h>

#include "formats/streams.h"

struct ros_encoding {
	const char *name;
	unsigned pixel_size; /* bytes: 1 or 2 for one sample, and 3 or 4 for colour */
	enum stereod_pattern pattern;
	bool blue_first;
};

/* NULL for an encoding that stereod does not read. */
const struct ros_encoding *ros_encoding_named(const char *name);

/* How a picture is written. */
const struct ros_encoding *ros_encoding_for(enum stream_content content, uint32_t pattern);
