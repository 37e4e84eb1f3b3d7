/* The decoder of each kind of picture, and what they share. */
#pragma once

#include "formats/samples.h"
#include "source/picture/picture.h"

typedef int picture_decoder(struct picture *picture, const uint8_t *data, size_t size,
                            struct error *error);

picture_decoder picture_decode_png, picture_decode_jpeg, picture_decode_pnm, picture_decode_bmp;

/* Fails for a size that is beyond the limits, or is not the one expected. */
int picture_set_size(struct picture *picture, unsigned width, unsigned height, struct error *error);

/* Sets the pixel that comes `index`th in reading order. */
static inline void picture_put(struct picture *picture, size_t index, unsigned red, unsigned green,
                               unsigned blue)
{
	picture->grey[index] = (uint16_t)grey_of(red, green, blue);
	if (!picture->rgb)
		return;
	picture->rgb[index] = (uint16_t)red;
	picture->rgb[index + picture_area(picture)] = (uint16_t)green;
	picture->rgb[index + 2 * picture_area(picture)] = (uint16_t)blue;
}
