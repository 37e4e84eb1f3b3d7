/* Decodes a PNG, JPEG, PGM, PPM or BMP picture, which is told by its content. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

#define PICTURE_MAX_FILE_SIZE (512 * MIB)

struct picture {
	unsigned width, height; /* if they are set beforehand, the picture must have that size */
	bool has_color;
	unsigned bits; /* of a sample in the file: from 8 to 16 */
	/*
	 * The caller's, for samples that span all 16 bits: one plane, and three. Without `grey`
	 * only the header is read. `rgb` may be NULL, and is grey too if the picture is.
	 */
	uint16_t *grey, *rgb;
};

static inline size_t picture_area(const struct picture *picture)
{
	return (size_t)picture->width * picture->height;
}

int picture_decode(struct picture *picture, const uint8_t *data, size_t size, struct error *error);

/* The same for a file, which a failure names. */
int picture_load(struct picture *picture, const char *path, struct error *error);

/* Leaves out the lowest bits of each sample. */
void picture_narrow(struct picture *picture, unsigned shift);
