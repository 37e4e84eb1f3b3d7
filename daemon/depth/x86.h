/* What AVX2 and AVX-512 have in common. The including file supplies `vec`, OP() and BITWISE(). */
#pragma once

#include "depth/kernels.h"

#define min OP(min_epu8)
#define average OP(avg_epu8)
#define add_saturated OP(adds_epu8)
#define subtract OP(sub_epi8)

static ALWAYS_INLINE vec load(const uint8_t *from)
{
	return BITWISE(loadu)((const vec *)from);
}

static ALWAYS_INLINE void store(uint8_t *to, vec value)
{
	BITWISE(storeu)((vec *)to, value);
}

static ALWAYS_INLINE vec splat(uint8_t value)
{
	return OP(set1_epi8)((char)value);
}

static ALWAYS_INLINE vec choose(vec mask, vec a, vec b)
{
	return BITWISE(or)(BITWISE(and)(mask, a), BITWISE(andnot)(mask, b));
}

static ALWAYS_INLINE vec sixteenth(vec value)
{
	return BITWISE(and)(OP(srli_epi16)(value, 4), splat(15));
}

/* Folds the bytes into words first, since only words have an instruction for this. */
static ALWAYS_INLINE vec splat_least_of_32(__m256i value)
{
	__m128i half =
		_mm_min_epu8(_mm256_castsi256_si128(value), _mm256_extracti128_si256(value, 1));

	return OP(broadcastb_epi8)(_mm_minpos_epu16(_mm_min_epu8(half, _mm_srli_epi16(half, 8))));
}

static ALWAYS_INLINE vec gradient_cost(vec left, const uint8_t *right)
{
	return min(OP(abs_epi8)(OP(subs_epi8)(left, load(right))), splat(GRADIENT_CAP));
}
