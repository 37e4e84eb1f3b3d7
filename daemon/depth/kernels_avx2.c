#include <immintrin.h>

typedef __m256i vec;

#define LANES 32
#define OP(name) _mm256_##name
#define BITWISE(name) _mm256_##name##_si256

#include "depth/x86.h"

#define NIBBLES ((size_t)2 * CENSUS_BYTES)
#define splat_least splat_least_of_32

static ALWAYS_INLINE vec shift_up(vec before, vec value)
{
	return _mm256_alignr_epi8(value, _mm256_permute2x128_si256(before, value, 0x21), 15);
}

static ALWAYS_INLINE vec shift_down(vec value, vec after)
{
	return _mm256_alignr_epi8(_mm256_permute2x128_si256(value, after, 0x21), value, 1);
}

static ALWAYS_INLINE unsigned first_lane(vec value)
{
	return (uint8_t)_mm256_cvtsi256_si32(value);
}

static ALWAYS_INLINE uint64_t mask_up_to(const vec *values, unsigned count, vec limit)
{
	uint64_t mask = 0;

	for (unsigned i = 0; i < count; i++)
		mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(
				_mm256_cmpeq_epi8(min(values[i], limit), values[i]))
		        << i * LANES;
	return mask;
}

/*
 * AVX2 cannot count bits. So the right row is split into nibbles once, and each of the left pixel's
 * nibbles selects a table of its distances to all sixteen: one shuffle compares 32 candidates.
 */
#define BITS(n) (((n)&1) + ((n) >> 1 & 1) + ((n) >> 2 & 1) + ((n) >> 3))
#define TO_FOUR(a, b) \
	BITS((a) ^ (b)), BITS((a) ^ ((b) + 1)), BITS((a) ^ ((b) + 2)), BITS((a) ^ ((b) + 3))
#define TABLE(a) TO_FOUR(a, 0), TO_FOUR(a, 4), TO_FOUR(a, 8), TO_FOUR(a, 12)
#define FOUR_TABLES(a) TABLE(a), TABLE((a) + 1), TABLE((a) + 2), TABLE((a) + 3)

static _Alignas(64) const uint8_t distances[256] = { FOUR_TABLES(0), FOUR_TABLES(4), FOUR_TABLES(8),
	                                             FOUR_TABLES(12) };

struct probe {
	vec tables[NIBBLES], gradient;
};

static void prepare_row(const struct match_row *row)
{
	for (size_t i = 0; i < NIBBLES; i++)
		for (size_t x = 0; x < row->width; x += LANES)
			store(row->scratch + i * row->signature_size + x,
			      _mm256_and_si256(
				      _mm256_srli_epi16(
					      load(row->signatures[STEREOD_RIGHT][i / 2] + x),
					      i % 2 ? 4 : 0),
				      splat(15)));
}

static ALWAYS_INLINE struct probe probe_at(const struct match_row *row, unsigned x)
{
	struct probe probe;

	for (unsigned i = 0; i < NIBBLES; i++) {
		unsigned byte = row->signatures[STEREOD_LEFT][i / 2][x];

		probe.tables[i] = _mm256_broadcastsi128_si256(_mm_load_si128(
			(const __m128i *)&distances[(i % 2 ? byte : byte << 4) & 0xf0]));
	}
	probe.gradient = splat(row->signatures[STEREOD_LEFT][CENSUS_BYTES][x]);
	return probe;
}

static ALWAYS_INLINE vec probe_costs(const struct match_row *row, const struct probe *probe,
                                     size_t at)
{
	vec costs =
		gradient_cost(probe->gradient, row->signatures[STEREOD_RIGHT][CENSUS_BYTES] + at);

	for (size_t i = 0; i < NIBBLES; i++)
		costs = _mm256_add_epi8(
			costs,
			_mm256_shuffle_epi8(probe->tables[i],
		                            load(row->scratch + i * row->signature_size + at)));
	return costs;
}

#include "depth/paths.h"

const struct match_kernels match_kernels_avx2 = MATCH_KERNELS(LANES);
