#include "rect/remap.h"

void remap_row_c(uint16_t *out, const uint16_t *source, size_t pitch, const uint32_t *offsets,
                 const uint16_t *fractions, size_t count)
{
	for (size_t x = 0; x < count; x++) {
		const uint16_t *top = source + offsets[x], *bottom = top + pitch;
		uint32_t across = fractions[x] & 0xffu, down = fractions[x] >> 8;
		uint32_t upper = top[0] * (REMAP_ONE - across) + top[1] * across;
		uint32_t lower = bottom[0] * (REMAP_ONE - across) + bottom[1] * across;
		uint32_t sum =
			upper * (REMAP_ONE - down) + lower * down + REMAP_ONE * REMAP_ONE / 2;

		out[x] = fractions[x] == REMAP_OUTSIDE ? 0 : (uint16_t)(sum >> 2 * REMAP_BITS);
	}
}

remap_row_fn *remap_row_for(enum cpu_level level)
{
#if defined(__x86_64__)
	if (level >= CPU_AVX2)
		return remap_row_avx2;
#elif defined(__aarch64__)
	if (level >= CPU_NEON)
		return remap_row_neon;
#endif
	return remap_row_c;
}
