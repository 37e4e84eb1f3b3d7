/* A bag's Image and CameraInfo messages, checked and in the daemon's own terms. */
#pragma once

#include "formats/encodings.h"
#include "source/mcap/container.h"
#include "stereod.h"

struct bag_image {
	int64_t stamp_ns;
	unsigned width, height, step;
	const struct ros_encoding *encoding;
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
 * Writes the picture as little-endian words, colour as grey. A non-zero `bits` undoes the widening
 * that `stereoctl record` applied.
 */
void bag_image_extract(const struct bag_image *image, unsigned bits, uint8_t *words);

static inline bool bag_image_has_colour(const struct bag_image *image)
{
	return image->encoding->pixel_size > 2;
}

/* Three samples for each pixel. */
void bag_image_extract_rgb(const struct bag_image *image, uint16_t *rgb);
