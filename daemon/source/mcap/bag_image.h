/* A bag's Image and CompressedImage messages, checked and in the daemon's own terms. */
#pragma once

#include "formats/encodings.h"
#include "source/mcap/container.h"

struct bag_image {
	int64_t stamp_ns;
	unsigned width, height, step;
	const struct ros_encoding *encoding; /* once it is decoded */
	bool big_endian, compressed;
	const uint8_t *data; /* in the message */
	size_t size;
};

int bag_image_parse(struct bag_image *image, const struct message *message, struct error *error);

static inline bool bag_image_is_rgb(const struct bag_image *image)
{
	return image->encoding->pixel_size > 2;
}

/* Whether one mode fits both. */
bool bag_image_same_kind(const struct bag_image *one, const struct bag_image *other);

/*
 * Writes a word for each pixel: its sample, its grey, or its two bytes of YUV. A non-zero `bits`
 * undoes the widening that `stereoctl record` applied. `rgb` is NULL, or for an RGB image gets
 * a plane each of red, green and blue. Only a compressed image can fail.
 */
int bag_image_extract(const struct bag_image *image, unsigned bits, uint16_t *words, uint16_t *rgb,
                      struct error *error);

/* Fails for a message that does not have the fields of its type. */
int bag_message_malformed(const struct message *message, struct error *error);
