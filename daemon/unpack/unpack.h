/* Wire bytes to planes: the only pass over a frame's pixels. */
#pragma once

#include "base/cpu.h"
#include "base/image.h"
#include "unpack/mode.h"

/* Each buffer that the mode uses has `frame_size` bytes; `eyes` has `plane_count` elements. */
void unpack_frame(const struct mode *mode, const uint8_t *const buffers[2],
                  const struct image *eyes, enum cpu_level level);
