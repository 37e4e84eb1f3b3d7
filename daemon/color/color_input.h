/*
 * The input of the color stage. `raw` has no chroma, so while color is wanted the left eye of each
 * capture is copied into a ring that no reader sees. A mosaic is one plane as in `raw`, and RGB
 * three. YUV of any layout is one plane, with luma in the low byte and in the high one Cb and Cr in
 * turn.
 */
#pragma once

#include "ring/stream.h"
#include "source/source.h"

/* Gives it the state of `raw`, and a ring to match. `mode` is NULL if none is wanted. */
void color_input_follow(struct stream *input, const struct stream *raw, const struct mode *mode);

/* `left` is that eye as it is published in `raw`. */
void color_input_publish(struct stream *input, const struct mode *mode,
                         const struct capture *capture, const struct image *left,
                         struct proto_frame frame);
