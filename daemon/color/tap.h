/*
 * The input of the color stage. `raw` has no chroma, so while color is wanted the left eye of each
 * capture is copied into a ring that no reader sees. A mosaic is one plane as in `raw`, and RGB
 * three. YUV of any layout is one plane, with luma in the low byte and in the high one Cb and Cr in
 * turn.
 */
#pragma once

#include "ring/stream.h"
#include "source/source.h"

/* Gives `tap` the state of `raw`, and a ring to match if it is wanted. `mode` is NULL for none. */
void tap_follow(struct stream *tap, const struct stream *raw, const struct mode *mode);

/* `left` is that eye as it was unpacked from the capture. */
void tap_frame(struct stream *tap, const struct mode *mode, const struct capture *capture,
               const struct image *left, struct proto_frame frame);
