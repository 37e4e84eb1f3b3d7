/* ROS 2's Image and CameraInfo, out of CDR. */
#pragma once

#include "source/mcap/container.h"
#include "stereod.h"

struct ros_image {
	int64_t stamp_ns;
	unsigned width, height, step;
	unsigned sample_size; /* bytes */
	enum stereod_pattern pattern;
	bool big_endian;
	const uint8_t *data; /* in the message */
};

struct ros_camera_info {
	unsigned width, height;
	struct stereod_eye eye;
};

int ros_image_parse(struct ros_image *image, const struct message *message, struct error *error);
int ros_camera_info_parse(struct ros_camera_info *info, const struct message *message,
                          struct error *error);

/*
 * Writes the picture as little-endian words. A non-zero `bits` undoes the widening that
 * `stereoctl record` applied.
 */
void ros_image_extract(const struct ros_image *image, unsigned bits, uint8_t *words);
