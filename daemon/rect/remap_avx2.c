#include <immintrin.h>
#include <string.h>

#include "rect/remap.h"

#define BLOCK 16

static ALWAYS_INLINE __m256i pair_everywhere(const uint16_t *pair)
{
	int32_t both;

	memcpy(&both, pair, sizeof(both));
	return _mm256_set1_epi32(both);
}

/*
 * The sample pairs of pixels 0-3 and 8-11. Broadcasts and blends measure faster than the gather
 * instruction.
 */
static ALWAYS_INLINE __m256i gather_pairs(const uint16_t *row, const uint32_t *at)
{
	__m256i a = _mm256_blend_epi32(pair_everywhere(row + at[0]), pair_everywhere(row + at[1]),
	                               0x02);
	__m256i b = _mm256_blend_epi32(pair_everywhere(row + at[2]), pair_everywhere(row + at[3]),
	                               0x08);
	__m256i c = _mm256_blend_epi32(pair_everywhere(row + at[8]), pair_everywhere(row + at[9]),
	                               0x20);
	__m256i d = _mm256_blend_epi32(pair_everywhere(row + at[10]), pair_everywhere(row + at[11]),
	                               0x80);
	__m256i pairs = _mm256_blend_epi32(_mm256_blend_epi32(a, b, 0x0c),
	                                   _mm256_blend_epi32(c, d, 0xc0), 0xf0);

	/* The multiplication is signed, so work with samples less 32768. */
	return _mm256_xor_si256(pairs, _mm256_set1_epi16(INT16_MIN));
}

static ALWAYS_INLINE __m256i blend_rows(const uint16_t *top, const uint16_t *bottom,
                                        const uint32_t *at, __m256i top_weights,
                                        __m256i bottom_weights)
{
	__m256i sum = _mm256_add_epi32(_mm256_madd_epi16(gather_pairs(top, at), top_weights),
	                               _mm256_madd_epi16(gather_pairs(bottom, at), bottom_weights));

	return _mm256_srai_epi32(
		_mm256_add_epi32(sum, _mm256_set1_epi32(REMAP_ONE * REMAP_ONE / 2)),
		2 * REMAP_BITS);
}

static ALWAYS_INLINE void block(uint16_t *out, const uint16_t *top, const uint16_t *bottom,
                                const uint32_t *offsets, const uint16_t *fractions)
{
	__m256i both = _mm256_loadu_si256((const __m256i *)fractions),
		one = _mm256_set1_epi16(REMAP_ONE);
	__m256i right = _mm256_and_si256(both, _mm256_set1_epi16(0xff)),
		left = _mm256_sub_epi16(one, right);
	__m256i down = _mm256_srli_epi16(both, 8), up = _mm256_sub_epi16(one, down);
	__m256i w00 = _mm256_mullo_epi16(left, up), w01 = _mm256_mullo_epi16(right, up);
	__m256i w10 = _mm256_mullo_epi16(left, down), w11 = _mm256_mullo_epi16(right, down);
	__m256i low = blend_rows(top, bottom, offsets, _mm256_unpacklo_epi16(w00, w01),
	                         _mm256_unpacklo_epi16(w10, w11));
	__m256i high = blend_rows(top, bottom, offsets + 4, _mm256_unpackhi_epi16(w00, w01),
	                          _mm256_unpackhi_epi16(w10, w11));
	__m256i samples =
		_mm256_xor_si256(_mm256_packs_epi32(low, high), _mm256_set1_epi16(INT16_MIN));
	__m256i outside = _mm256_cmpeq_epi16(both, _mm256_set1_epi16((short)REMAP_OUTSIDE));

	_mm256_storeu_si256((__m256i *)out, _mm256_andnot_si256(outside, samples));
}

DEFINE_REMAP_ROW(remap_row_avx2)
