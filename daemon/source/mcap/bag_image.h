/* A bag's Image and CompressedImage messages, checked and in the daemon's own terms. */
#pragma once

#include "formats/encodings.h"
#include "formats/messages.h"
#include "source/mcap/container.h"
#include "source/picture/picture.h"

struct bag_image {
	int64_t stamp_ns;
	unsigned width, height, step;
	unsigned bits;                       /* of a sample as it is stored: 8 or 16 */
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
 * undoes the widening that `stereoctl record` applied. Only a compressed image can fail.
 */
int bag_image_decode(const struct bag_image *image, unsigned bits, struct picture *picture,
                     struct error *error);

/* The header's, unless the driver has never set it. */
int64_t bag_message_stamp(const struct message *message, const struct ros_header *header);

/* Fails for a message that does not have the fields of its type. */
int bag_message_malformed(const struct message *message, struct error *error);
