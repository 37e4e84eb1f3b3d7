#include <immintrin.h>

typedef __m512i vec;

#define LANES 64
#define OP(name) _mm512_##name
#define BITWISE(name) _mm512_##name##_si512

#include "depth/x86.h"

static ALWAYS_INLINE vec shift_up(vec before, vec value)
{
	return _mm512_alignr_epi8(value, _mm512_alignr_epi64(value, before, 6), 15);
}

static ALWAYS_INLINE vec shift_down(vec value, vec after)
{
	return _mm512_alignr_epi8(_mm512_alignr_epi64(after, value, 2), value, 1);
}

static ALWAYS_INLINE vec splat_least(vec value)
{
	return splat_least_of_32(_mm256_min_epu8(_mm512_castsi512_si256(value),
	                                         _mm512_extracti64x4_epi64(value, 1)));
}

static ALWAYS_INLINE unsigned first_lane(vec value)
{
	return (uint8_t)_mm_cvtsi128_si32(_mm512_castsi512_si128(value));
}

static ALWAYS_INLINE uint64_t mask_up_to(const vec *values, unsigned count, vec limit)
{
	return _mm512_cmple_epu8_mask(values[0], limit);
}

static ALWAYS_INLINE vec bits_differing(vec a, vec b)
{
	return _mm512_popcnt_epi8(_mm512_xor_si512(a, b));
}

#include "depth/probe_counting.h"

#include "depth/paths.h"

const struct match_kernels match_kernels_avx512 = MATCH_KERNELS(LANES);
