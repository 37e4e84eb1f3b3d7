#include <stdint.h>
#include <tmmintrin.h>

typedef __m128i vec;

#define BLOCK 8
#define OP(name) _mm_##name
#define BITWISE(name) _mm_##name##_si128
#define SAME_LANES(...) _mm_setr_epi8(__VA_ARGS__)

static inline vec load_lanes(const uint8_t *from, int step)
{
	return _mm_loadu_si128((const vec *)from);
}

static inline vec load_widened(const uint8_t *from)
{
	return _mm_unpacklo_epi8(_mm_loadu_si64(from), _mm_setzero_si128());
}

static inline vec load_ten_bytes(const uint8_t *from)
{
	return _mm_unpacklo_epi64(_mm_loadu_si64(from), _mm_loadu_si64(from + 2));
}

static inline vec load_twelve_bytes(const uint8_t *from)
{
	return _mm_unpacklo_epi64(_mm_loadu_si64(from), _mm_loadu_si64(from + 4));
}

#include "unpack/kernels_x86.h"

DEFINE_ROW_KERNELS(unpack_rows_ssse3);
