#include <arm_neon.h>
#include <string.h>

#include "rect/remap.h"

#define BLOCK 8

static ALWAYS_INLINE uint32_t pair_at(const uint16_t *samples)
{
	uint32_t pair;

	memcpy(&pair, samples, sizeof(pair));
	return pair;
}

/* The left samples of eight pixels, and the right ones. */
static ALWAYS_INLINE uint16x8x2_t gather_pairs(const uint16_t *row, const uint32_t *at)
{
	uint32x4_t low = { pair_at(row + at[0]), pair_at(row + at[1]), pair_at(row + at[2]),
		           pair_at(row + at[3]) };
	uint32x4_t high = { pair_at(row + at[4]), pair_at(row + at[5]), pair_at(row + at[6]),
		            pair_at(row + at[7]) };

	return vuzpq_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high));
}

static ALWAYS_INLINE void accumulate(uint32x4_t sums[2], uint16x8_t samples, uint16x8_t weights)
{
	sums[0] = vmlal_u16(sums[0], vget_low_u16(samples), vget_low_u16(weights));
	sums[1] = vmlal_high_u16(sums[1], samples, weights);
}

static ALWAYS_INLINE void block(uint16_t *out, const uint16_t *top, const uint16_t *bottom,
                                const uint32_t *offsets, const uint16_t *fractions)
{
	uint16x8_t both = vld1q_u16(fractions), one = vdupq_n_u16(REMAP_ONE);
	uint16x8_t right = vandq_u16(both, vdupq_n_u16(0xff)), left = vsubq_u16(one, right);
	uint16x8_t down = vshrq_n_u16(both, 8), up = vsubq_u16(one, down);
	uint16x8x2_t upper = gather_pairs(top, offsets), lower = gather_pairs(bottom, offsets);
	uint32x4_t sums[2] = { vdupq_n_u32(0), vdupq_n_u32(0) };
	uint16x8_t samples;

	accumulate(sums, upper.val[0], vmulq_u16(left, up));
	accumulate(sums, upper.val[1], vmulq_u16(right, up));
	accumulate(sums, lower.val[0], vmulq_u16(left, down));
	accumulate(sums, lower.val[1], vmulq_u16(right, down));
	samples = vrshrn_high_n_u32(vrshrn_n_u32(sums[0], 2 * REMAP_BITS), sums[1], 2 * REMAP_BITS);
	vst1q_u16(out, vbicq_u16(samples, vceqq_u16(both, vdupq_n_u16(REMAP_OUTSIDE))));
}

DEFINE_REMAP_ROW(remap_row_neon)
