/* A bag's Image and CameraInfo messages, checked and in the daemon's own terms. */
#pragma once

#include "source/mcap/container.h"
#include "stereod.h"

struct bag_image {
	int64_t stamp_ns;
	unsigned width, height, step;
	unsigned sample_size; /* bytes */
	enum stereod_pattern pattern;
	bool big_endian;
	const uint8_t *data; /* in the message */
};

struct bag_camera_info {
	unsigned width, height;
	struct stereod_eye eye;
};

int bag_image_parse(struct bag_image *image, const struct message *message, struct error *error);
int bag_camera_info_parse(struct bag_camera_info *info, const struct message *message,
                          struct error *error);

/*
 * Writes the picture as little-endian words. A non-zero `bits` undoes the widening that
 * `stereoctl record` applied.
 */
void bag_image_extract(const struct bag_image *image, unsigned bits, uint8_t *words);
