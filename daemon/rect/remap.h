/* Fixed-point bilinear resampling. Every level gives identical output. */
#pragma once

#include "base/cpu.h"
#include "base/image.h"

#define REMAP_BITS 7
#define REMAP_ONE (1 << REMAP_BITS)
#define REMAP_OUTSIDE 0xffff

/*
 * For each of `count` pixels, `offsets` has the index in `source` of the top-left of four samples,
 * and `fractions` the position among them: x in the low byte and y in the high one, each from 0 to
 * REMAP_ONE. REMAP_OUTSIDE gives 0.
 */
typedef void remap_row_fn(uint16_t *out, const uint16_t *source, size_t pitch,
                          const uint32_t *offsets, const uint16_t *fractions, size_t count);

remap_row_fn remap_row_c, remap_row_avx2, remap_row_neon;

remap_row_fn *remap_row_for(enum cpu_level level);

/* Defines a kernel from block(), which does BLOCK pixels. A ragged end overlaps its predecessor. */
#define DEFINE_REMAP_ROW(NAME)                                                                  \
	void NAME(uint16_t *out, const uint16_t *source, size_t pitch, const uint32_t *offsets, \
	          const uint16_t *fractions, size_t count)                                      \
	{                                                                                       \
		if (count < BLOCK)                                                              \
			remap_row_c(out, source, pitch, offsets, fractions, count);             \
		for (size_t x = 0; count >= BLOCK && x < count; x += BLOCK) {                   \
			size_t at = MIN(x, count - BLOCK);                                      \
                                                                                                \
			prefetch(offsets + at, 2048);                                           \
			prefetch(fractions + at, 1024);                                         \
			prefetch(source + offsets[at], 3 * pitch * sizeof(*source));            \
			block(out + at, source, source + pitch, offsets + at, fractions + at);  \
		}                                                                               \
	}
