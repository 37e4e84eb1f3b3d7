/* Decodes one JPEG frame of an agreed size, with libjpeg-turbo. */
#pragma once

#include "source/source.h"

struct jpeg_target {
	unsigned width, height;
	unsigned stride; /* of `luma`: the width, rounded up to whole blocks of MODE_JPEG_BLOCK */
	uint8_t *luma;
	/* If not NULL, this part of the picture also goes there, as color/color_input.h describes.
	 */
	uint16_t *color;
	unsigned x, y, color_width, color_height;
};

/* Returns false, with the cause and the reason, for a frame that is to be dropped. */
bool jpeg_decode(const uint8_t *data, size_t size, const struct jpeg_target *target,
                 enum drop_cause *cause, struct error *error);

struct jpeg_size {
	unsigned width, height;
};

/* What a frame's header says, or zeros if it is damaged. */
struct jpeg_size jpeg_size_of(const uint8_t *data, size_t size);

/* Of frames that lie back to back, how many bytes come before the second. `size` is at least 1. */
size_t jpeg_first_size(const uint8_t *data, size_t size);
