/* The vector operations that x86.h describes, with a register for each half. */
#include <arm_neon.h>

#include "depth/kernels.h"

typedef struct {
	uint8x16_t low, high;
} vec;

#define BY_HALVES(NAME, OPERATION)                                                  \
	static ALWAYS_INLINE vec NAME(vec a, vec b)                                 \
	{                                                                           \
		return (vec){ OPERATION(a.low, b.low), OPERATION(a.high, b.high) }; \
	}
#define MIN_WORDS(a, b) \
	vreinterpretq_u8_u16(vminq_u16(vreinterpretq_u16_u8(a), vreinterpretq_u16_u8(b)))

BY_HALVES(min, vminq_u8)
BY_HALVES(average, vrhaddq_u8)
BY_HALVES(add, vaddq_u8)
BY_HALVES(add_saturated, vqaddq_u8)
BY_HALVES(subtract, vsubq_u8)
BY_HALVES(equal, vceqq_u8)
BY_HALVES(either, vorrq_u8)
BY_HALVES(min_words, MIN_WORDS)
BY_HALVES(zip_low, vzip1q_u8)
BY_HALVES(zip_high, vzip2q_u8)

#define low_halves(a, b) ((vec){ (a).low, (b).low })
#define high_halves(a, b) ((vec){ (a).high, (b).high })

static ALWAYS_INLINE vec both(uint8x16_t half)
{
	return (vec){ half, half };
}

static ALWAYS_INLINE vec load(const uint8_t *from)
{
	return (vec){ vld1q_u8(from), vld1q_u8(from + 16) };
}

static ALWAYS_INLINE void store_halves(uint8_t *low, uint8_t *high, vec value)
{
	vst1q_u8(low, value.low);
	vst1q_u8(high, value.high);
}

static ALWAYS_INLINE void store(uint8_t *to, vec value)
{
	store_halves(to, to + 16, value);
}

static ALWAYS_INLINE vec splat(uint8_t value)
{
	return both(vdupq_n_u8(value));
}

static ALWAYS_INLINE vec choose(vec mask, vec if_set, vec otherwise)
{
	return (vec){ vbslq_u8(mask.low, if_set.low, otherwise.low),
		      vbslq_u8(mask.high, if_set.high, otherwise.high) };
}

/* ---- Across all lanes ---- */

static ALWAYS_INLINE vec lane_numbers(void)
{
	const uint8x16_t low = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15 };

	return (vec){ low, low + 16 };
}

static ALWAYS_INLINE unsigned first_lane(vec value)
{
	return vgetq_lane_u8(value.low, 0);
}

static ALWAYS_INLINE vec shift_up(vec before, vec value)
{
	return (vec){ vextq_u8(before.high, value.low, 15), vextq_u8(value.low, value.high, 15) };
}

static ALWAYS_INLINE vec shift_down(vec value, vec after)
{
	return (vec){ vextq_u8(value.low, value.high, 1), vextq_u8(value.high, after.low, 1) };
}

static ALWAYS_INLINE vec splat_least(vec value)
{
	return splat(vminvq_u8(vminq_u8(value.low, value.high)));
}

static ALWAYS_INLINE vec least_keys(vec high, vec low)
{
	return min_words(zip_low(low, high), zip_high(low, high));
}

static ALWAYS_INLINE unsigned least_word(vec words)
{
	return vminvq_u16(vreinterpretq_u16_u8(MIN_WORDS(words.low, words.high)));
}

static ALWAYS_INLINE unsigned sum_of(const vec *values, size_t count)
{
	uint16x8_t sums = vdupq_n_u16(0);

	for (size_t i = 0; i < count; i++)
		sums = vpadalq_u8(vpadalq_u8(sums, values[i].low), values[i].high);
	return vaddvq_u16(sums);
}

/* ---- Within each half ---- */

static ALWAYS_INLINE vec shift_halves_up(vec value)
{
	uint8x16_t wall = vdupq_n_u8(UINT8_MAX);

	return (vec){ vextq_u8(wall, value.low, 15), vextq_u8(wall, value.high, 15) };
}

static ALWAYS_INLINE vec shift_halves_down(vec value)
{
	uint8x16_t wall = vdupq_n_u8(UINT8_MAX);

	return (vec){ vextq_u8(value.low, wall, 1), vextq_u8(value.high, wall, 1) };
}

static ALWAYS_INLINE vec splat_least_of_halves(vec value)
{
	return (vec){ vdupq_n_u8(vminvq_u8(value.low)), vdupq_n_u8(vminvq_u8(value.high)) };
}

static ALWAYS_INLINE vec spread(const uint8_t *bytes, int low, int high)
{
	return (vec){ vld1q_dup_u8(bytes + low), vld1q_dup_u8(bytes + high) };
}

static ALWAYS_INLINE vec window_lanes(const uint8_t window[2])
{
	const uint8x16_t places = { 0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7 };

	return both(vaddq_u8(vcombine_u8(vld1_dup_u8(window), vld1_dup_u8(window + 1)), places));
}

static ALWAYS_INLINE vec carry_over(vec path, const uint8_t from[2], vec lanes)
{
	uint8x16_t run = vdupq_n_u8(RUN), wall = vdupq_n_u8(UINT8_MAX);
	uint8x16_t in_first = vsubq_u8(lanes.low, vld1q_dup_u8(from));
	uint8x16_t in_second = vqaddq_u8(vsubq_u8(lanes.low, vld1q_dup_u8(from + 1)), run);
	/* A place of 16 or more keeps the wall. */
	uint8x16_t source = vbslq_u8(vcltq_u8(in_first, run), in_first, in_second);

	return (vec){ vqtbx1q_u8(wall, path.low, source), vqtbx1q_u8(wall, path.high, source) };
}

static ALWAYS_INLINE vec guide_for(const uint8_t *sums, size_t first, size_t second, uint8_t lowest)
{
	const uint8x16_t below = { 0, 0, 1, 1, 2, 2, 3, 3, 8, 8, 9, 9, 10, 10, 11, 11 };
	const uint8x16_t above = { 0, 1, 1, 2, 2, 3, 3, 4, 8, 9, 9, 10, 10, 11, 11, 11 };
	uint8x16_t runs = vcombine_u8(vld1_u8(sums + first), vld1_u8(sums + second));
	uint8x16_t between = vminq_u8(vqtbl1q_u8(runs, below), vqtbl1q_u8(runs, above));

	return both(vshrq_n_u8(vsubq_u8(between, vdupq_n_u8(lowest)), 4));
}

/* ---- Costs ---- */

/* Of left pixel `x` against the eight right pixels from `at` on, each in two bytes to be added. */
static ALWAYS_INLINE uint8x16_t compare_8(struct signature_row left, size_t x,
                                          struct signature_row right, size_t at, uint16_t caps)
{
	uint16x8_t differing =
		veorq_u16(vld1q_dup_u16(left.census + x), vld1q_u16(right.census + at));
	int8x16_t slopes = vabdq_s8(vreinterpretq_s8_u16(vld1q_dup_u16(left.gradients + x)),
	                            vreinterpretq_s8_u16(vld1q_u16(right.gradients + at)));

	return vaddq_u8(
		vcntq_u8(vreinterpretq_u8_u16(differing)),
		vminq_u8(vreinterpretq_u8_s8(slopes), vreinterpretq_u8_u16(vdupq_n_u16(caps))));
}

static ALWAYS_INLINE uint8x16_t compare_runs(struct signature_row left, size_t x,
                                             struct signature_row right, size_t first,
                                             size_t second, uint16_t caps)
{
	return vpaddq_u8(compare_8(left, x, right, first, caps),
	                 compare_8(left, x, right, second, caps));
}

static ALWAYS_INLINE vec compare_32(struct signature_row left, size_t x, struct signature_row right,
                                    size_t at)
{
	const uint16_t caps = COARSE_CAP_X | COARSE_CAP_Y << 8;

	return (vec){ compare_runs(left, x, right, at, at + 8, caps),
		      compare_runs(left, x, right, at + 16, at + 24, caps) };
}

static ALWAYS_INLINE vec compare_windows(const struct signature_row left[2], size_t x,
                                         const struct signature_row right[2], size_t first,
                                         size_t second)
{
	const uint16_t caps = FINE_CAP_X | FINE_CAP_Y << 8;

	return (vec){ compare_runs(left[0], x, right[0], first, second, caps),
		      compare_runs(left[1], x, right[1], first, second, caps) };
}

#include "depth/fine_vectors.h"

const struct match_kernels match_kernels_neon = MATCH_KERNELS;
