/* ROS's names for the layouts of pixels. */
#pragma once

#include "formats/streams.h"

struct ros_encoding {
	const char *name;
	unsigned sample_size; /* bytes */
	enum stereod_pattern pattern;
};

/* NULL for an encoding that stereod does not read. */
const struct ros_encoding *ros_encoding_named(const char *name);

/* The name under which a plane is written. */
const char *ros_encoding_for(enum stream_content content, uint32_t pattern);
