/*
 * The vector operations that coarse_vectors.h and fine_vectors.h are written in, for AVX2; NEON has
 * the same set. A `vec` is LANES unsigned bytes, in two halves. The including file supplies
 * count_bits(), for each byte.
 */
#pragma once

#include <immintrin.h>
#include <string.h>

#include "depth/kernels.h"

typedef __m256i vec;

#define min _mm256_min_epu8
#define average _mm256_avg_epu8
#define add _mm256_add_epi8
#define add_saturated _mm256_adds_epu8
#define subtract _mm256_sub_epi8
#define equal _mm256_cmpeq_epi8
#define either _mm256_or_si256
#define min_words _mm256_min_epu16
/* Within each half. */
#define zip_low _mm256_unpacklo_epi8
#define zip_high _mm256_unpackhi_epi8
#define low_halves(a, b) _mm256_permute2x128_si256(a, b, 0x20)
#define high_halves(a, b) _mm256_permute2x128_si256(a, b, 0x31)

static ALWAYS_INLINE vec load(const void *from)
{
	return _mm256_loadu_si256(from);
}

static ALWAYS_INLINE void store(void *to, vec value)
{
	_mm256_storeu_si256(to, value);
}

static ALWAYS_INLINE vec load_halves(const void *low, const void *high)
{
	return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128(low)),
	                               _mm_loadu_si128(high), 1);
}

static ALWAYS_INLINE void store_halves(void *low, void *high, vec value)
{
	_mm_storeu_si128(low, _mm256_castsi256_si128(value));
	_mm_storeu_si128(high, _mm256_extracti128_si256(value, 1));
}

static ALWAYS_INLINE vec splat(uint8_t value)
{
	return _mm256_set1_epi8((char)value);
}

static ALWAYS_INLINE vec choose(vec mask, vec if_set, vec otherwise)
{
	return _mm256_blendv_epi8(otherwise, if_set, mask);
}

/* ---- Across all lanes ---- */

#define IOTA 0x0706050403020100
#define ONES 0x0101010101010101

static ALWAYS_INLINE vec lane_numbers(void)
{
	return _mm256_setr_epi64x(IOTA, IOTA + 8 * ONES, IOTA + 16 * ONES, IOTA + 24 * ONES);
}

static ALWAYS_INLINE unsigned first_lane(vec value)
{
	return (uint8_t)_mm_cvtsi128_si32(_mm256_castsi256_si128(value));
}

/* By one lane, filling from the neighbouring vector. */
static ALWAYS_INLINE vec shift_up(vec before, vec value)
{
	return _mm256_alignr_epi8(value, _mm256_permute2x128_si256(before, value, 0x21), 15);
}

static ALWAYS_INLINE vec shift_down(vec value, vec after)
{
	return _mm256_alignr_epi8(_mm256_permute2x128_si256(value, after, 0x21), value, 1);
}

/* Folds the bytes into words first, since only words have an instruction for this. */
static ALWAYS_INLINE vec splat_least(vec value)
{
	__m128i half =
		_mm_min_epu8(_mm256_castsi256_si128(value), _mm256_extracti128_si256(value, 1));

	return _mm256_broadcastb_epi8(
		_mm_minpos_epu16(_mm_min_epu8(half, _mm_srli_epi16(half, 8))));
}

/* Words among which is the least of all those with a lane of `high` above that lane of `low`. */
static ALWAYS_INLINE vec least_keys(vec high, vec low)
{
	return min_words(zip_low(low, high), zip_high(low, high));
}

static ALWAYS_INLINE unsigned least_word(vec words)
{
	return (uint16_t)_mm_cvtsi128_si32(_mm_minpos_epu16(
		_mm_min_epu16(_mm256_castsi256_si128(words), _mm256_extracti128_si256(words, 1))));
}

static ALWAYS_INLINE unsigned sum_of(const vec *values, size_t count)
{
	vec sums = splat(0);
	__m128i half;

	for (size_t i = 0; i < count; i++)
		sums = _mm256_add_epi32(sums, _mm256_sad_epu8(values[i], splat(0)));
	half = _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
	return (unsigned)_mm_cvtsi128_si32(_mm_add_epi32(half, _mm_unpackhi_epi64(half, half)));
}

/* ---- Within each half ---- */

/* By one lane, filling with 255. */
static ALWAYS_INLINE vec shift_halves_up(vec value)
{
	return _mm256_alignr_epi8(value, splat(UINT8_MAX), 15);
}

static ALWAYS_INLINE vec shift_halves_down(vec value)
{
	return _mm256_alignr_epi8(splat(UINT8_MAX), value, 1);
}

static ALWAYS_INLINE vec splat_least_of_halves(vec value)
{
	value = min(value, _mm256_shuffle_epi32(value, 0x4e));
	value = min(value, _mm256_shuffle_epi32(value, 0xb1));
	value = min(value, _mm256_alignr_epi8(value, value, 2));
	return min(value, _mm256_alignr_epi8(value, value, 1));
}

/* Fills each quarter with the one of four bytes that its argument names. */
static ALWAYS_INLINE vec spread_quarters(const uint8_t *bytes, int a, int b, int c, int d)
{
	int32_t four;

	memcpy(&four, bytes, sizeof(four));
	return _mm256_shuffle_epi8(_mm256_set1_epi32(four),
	                           _mm256_setr_epi64x(a * ONES, b * ONES, c * ONES, d * ONES));
}

/* Fills the halves with bytes[low] and bytes[high]. */
static ALWAYS_INLINE vec spread(const uint8_t *bytes, int low, int high)
{
	return spread_quarters(bytes, low, low, high, high);
}

/* The disparity of each lane of a window. */
static ALWAYS_INLINE vec window_lanes(const uint8_t window[2])
{
	return add(spread_quarters(window, 0, 1, 0, 1), _mm256_set1_epi64x(IOTA));
}

/* Moves penalties from the window `from` to these lanes, with 255 where it had none. */
static ALWAYS_INLINE vec carry_over(vec path, const uint8_t from[2], vec lanes)
{
	/* Adding this leaves a place within a run below 128, and with 8 in its low nibble. */
	vec bias = splat(128 - RUN);
	vec in_first = _mm256_xor_si256(add_saturated(subtract(lanes, spread(from, 0, 0)), bias),
	                                splat(RUN));
	vec source = min(in_first, add_saturated(subtract(lanes, spread(from, 1, 1)), bias));

	return either(_mm256_shuffle_epi8(path, source), _mm256_cmpgt_epi8(splat(0), source));
}

/* As guide() in kernels_c.c, for a window whose runs begin at these coarse disparities. */
static ALWAYS_INLINE vec guide_for(const uint8_t *sums, size_t first, size_t second, uint8_t lowest)
{
	const int64_t below = 0x0303020201010000, above = 0x0403030202010100;
	int64_t runs[2];
	vec both, between;

	memcpy(&runs[0], sums + first, sizeof(runs[0]));
	memcpy(&runs[1], sums + second, sizeof(runs[1]));
	both = _mm256_blend_epi32(_mm256_set1_epi64x(runs[0]), _mm256_set1_epi64x(runs[1]), 0xcc);
	between = min(
		_mm256_shuffle_epi8(
			both, _mm256_broadcastsi128_si256(_mm_set_epi64x(below + 8 * ONES, below))),
		_mm256_shuffle_epi8(both, _mm256_broadcastsi128_si256(_mm_set_epi64x(
						  above + 8 * ONES - (INT64_C(1) << 56), above))));
	return _mm256_and_si256(_mm256_srli_epi16(subtract(between, splat(lowest)), 4), splat(15));
}

/* ---- Costs ---- */

/* Of 16 pairs of pixels, as words. */
static ALWAYS_INLINE vec compare_16(vec census, vec gradients, vec other_census,
                                    vec other_gradients, int cap_x, int cap_y)
{
	vec slopes = _mm256_abs_epi8(_mm256_subs_epi8(gradients, other_gradients));
	vec bits = count_bits(_mm256_xor_si256(census, other_census));

	return _mm256_maddubs_epi16(
		add(bits, min(slopes, _mm256_set1_epi16((short)(cap_x | cap_y << 8)))), splat(1));
}

/* The coarse costs of left pixel `x` against the right pixels from `at` on. */
static ALWAYS_INLINE vec compare_32(struct signature_row left, size_t x, struct signature_row right,
                                    size_t at)
{
	vec census = _mm256_set1_epi16((short)left.census[x]),
	    gradients = _mm256_set1_epi16((short)left.gradients[x]), words[2];

	for (size_t i = 0; i < 2; i++, at += 16)
		words[i] = compare_16(census, gradients, load(right.census + at),
		                      load(right.gradients + at), COARSE_CAP_X, COARSE_CAP_Y);
	return _mm256_permute4x64_epi64(_mm256_packus_epi16(words[0], words[1]), 0xd8);
}

static ALWAYS_INLINE vec splat_words_by_half(uint16_t low, uint16_t high)
{
	return _mm256_blend_epi32(_mm256_set1_epi16((short)low), _mm256_set1_epi16((short)high),
	                          0xf0);
}

/* The fine costs of a column's two left pixels against the runs of right pixels at these places. */
static ALWAYS_INLINE vec compare_windows(const struct signature_row left[2], size_t x,
                                         const struct signature_row right[2], size_t first,
                                         size_t second)
{
	vec census = splat_words_by_half(left[0].census[x], left[1].census[x]);
	vec gradients = splat_words_by_half(left[0].gradients[x], left[1].gradients[x]), words[2];

	for (size_t i = 0; i < 2; i++) {
		size_t at = i ? second : first;

		words[i] = compare_16(census, gradients,
		                      load_halves(right[0].census + at, right[1].census + at),
		                      load_halves(right[0].gradients + at, right[1].gradients + at),
		                      FINE_CAP_X, FINE_CAP_Y);
	}
	return _mm256_packus_epi16(words[0], words[1]);
}
