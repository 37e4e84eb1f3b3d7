#include <arm_neon.h>

#include "depth/kernels.h"

typedef uint8x16_t vec;

#define LANES 16
#define load vld1q_u8
#define store vst1q_u8
#define splat vdupq_n_u8
#define min vminq_u8
#define average vrhaddq_u8
#define add_saturated vqaddq_u8
#define subtract vsubq_u8
#define choose vbslq_u8
#define shift_up(before, value) vextq_u8(before, value, 15)
#define shift_down(value, after) vextq_u8(value, after, 1)
#define splat_least(value) vdupq_n_u8(vminvq_u8(value))
#define sixteenth(value) vshrq_n_u8(value, 4)
#define first_lane(value) vgetq_lane_u8(value, 0)
#define bits_differing(a, b) vcntq_u8(veorq_u8(a, b))

/* Gives each lane its bit's value, then adds neighbours until eight lanes are one byte. */
static ALWAYS_INLINE uint64_t mask_up_to(const vec *values, unsigned count, vec limit)
{
	const vec weights = { 1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128 };
	vec bits[4], packed;

	for (unsigned i = 0; i < 4; i++)
		bits[i] = i < count ? vandq_u8(vcleq_u8(values[i], limit), weights) : splat(0);
	packed = vpaddq_u8(vpaddq_u8(bits[0], bits[1]), vpaddq_u8(bits[2], bits[3]));
	return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(packed, packed)), 0);
}

static ALWAYS_INLINE vec gradient_cost(vec left, const uint8_t *right)
{
	return min(vreinterpretq_u8_s8(
			   vabdq_s8(vreinterpretq_s8_u8(left), vreinterpretq_s8_u8(load(right)))),
	           splat(GRADIENT_CAP));
}

#include "depth/probe_counting.h"

#include "depth/paths.h"

const struct match_kernels match_kernels_neon = MATCH_KERNELS(LANES);
