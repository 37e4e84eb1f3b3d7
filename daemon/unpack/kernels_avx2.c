#include <immintrin.h>
#include <stdint.h>

typedef __m256i vec;

#define BLOCK 16
#define OP(name) _mm256_##name
#define BITWISE(name) _mm256_##name##_si256
#define SAME_LANES(...) _mm256_setr_epi8(__VA_ARGS__, __VA_ARGS__)

static inline vec load_lanes(const uint8_t *from, int step)
{
	/* Not _mm256_loadu2_m128i(), which GCC has only since version 10. */
	return _mm256_set_m128i(_mm_loadu_si128((const __m128i *)(from + step)),
	                        _mm_loadu_si128((const __m128i *)from));
}

static inline vec load_widened(const uint8_t *from)
{
	return _mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i *)from));
}

static inline vec load_ten_bytes(const uint8_t *from)
{
	return _mm256_shuffle_epi8(load_lanes(from, 4),
	                           _mm256_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 2, 3, 4, 5, 6, 7, 8, 9,
	                                            6, 7, 8, 9, 10, 11, 12, 13, 8, 9, 10, 11, 12,
	                                            13, 14, 15));
}

static inline vec load_twelve_bytes(const uint8_t *from)
{
	return _mm256_permutevar8x32_epi32(load_lanes(from, 8),
	                                   _mm256_setr_epi32(0, 1, 1, 2, 5, 6, 6, 7));
}

#include "unpack/kernels_x86.h"

DEFINE_ROW_KERNELS(unpack_rows_avx2);
