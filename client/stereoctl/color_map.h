/* Planes as people look at them: 16-bit RGB. */
#pragma once

#include "formats/samples.h"

/* Grey is widened, and Bayer is interpolated too. `rgb` takes three values for each pixel. */
void color_row(const struct stereod_plane *plane, unsigned bits, unsigned y, uint16_t *rgb);

/* The same for the three planes of the color stream. */
void color_join_row(const struct stereod_frame *frame, unsigned y, uint16_t *rgb);

/* From red at 0.3 m to violet at 10 m, on a logarithmic scale; unknown is black. */
void color_depth_row(const struct stereod_plane *depth, unsigned y, uint16_t *rgb);
