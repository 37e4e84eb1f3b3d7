/* Planes as people look at them: 16-bit RGB. */
#pragma once

#include "formats/samples.h"
#include "formats/streams.h"

/*
 * `rgb` takes three values for each pixel. Grey is widened, Bayer is interpolated too, and the
 * planes of colour are joined. Depth runs from red at 0.3 m to violet at 10 m on a logarithmic
 * scale, and is black where it is unknown.
 */
void color_map_row(const struct stereod_frame *frame, enum stream_content content, unsigned plane,
                   unsigned y, uint16_t *rgb);
