#pragma once

#include "base/util.h"

/* A plane of 16-bit samples that somebody else owns. */
struct image {
	uint16_t *data;
	unsigned width, height;
	size_t pitch; /* samples from one row to the next */
};

static inline uint16_t *image_row(const struct image *image, size_t y)
{
	return image->data + y * image->pitch;
}
