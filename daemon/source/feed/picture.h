/* Reads a PNG or PGM file, row by row, in 12 bits. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "base/error.h"

struct picture {
	unsigned width, height;
	/*
	 * Called for each row; `rgb` has three samples for each pixel, or is NULL for a grey file.
	 * If this is NULL, only the size is read.
	 */
	void (*take_row)(struct picture *picture, unsigned y, const uint16_t *grey,
	                 const uint16_t *rgb);
	bool has_colour;
};

/* If `width` is set already, the file must have that size. */
int picture_read(struct picture *picture, FILE *file, struct error *error);
