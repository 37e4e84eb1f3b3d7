/* Reads a PNG or PGM file, row by row, as 12-bit grey. */
#pragma once

#include <stdio.h>

#include "base/error.h"

struct picture {
	unsigned width, height;
	/* Called for each row. If NULL, only the size is read. */
	void (*take_row)(struct picture *picture, unsigned y, const uint16_t *samples);
};

/* If `width` is set already, the file must have that size. */
int picture_read(struct picture *picture, FILE *file, struct error *error);
