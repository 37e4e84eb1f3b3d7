#include <immintrin.h>

#include "base/util.h"

/* AVX2 cannot count bits, so each nibble looks its count up. */
static ALWAYS_INLINE __m256i count_bits(__m256i bytes)
{
	__m256i counts = _mm256_broadcastsi128_si256(
		_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
	__m256i nibble = _mm256_set1_epi8(15);

	return _mm256_add_epi8(
		_mm256_shuffle_epi8(counts, _mm256_and_si256(bytes, nibble)),
		_mm256_shuffle_epi8(counts, _mm256_and_si256(_mm256_srli_epi16(bytes, 4), nibble)));
}

#include "depth/x86.h"

#include "depth/fine_vectors.h"

const struct match_kernels match_kernels_avx2 = MATCH_KERNELS;
