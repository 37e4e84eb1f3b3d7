#include <arm_neon.h>

#include "base/util.h"
#include "unpack/kernels.h"

#define BLOCK 16

static ALWAYS_INLINE void store(uint16_t *to, uint16x8_t samples, unsigned shift)
{
	vst1q_u16(to, vshlq_u16(samples, vdupq_n_s16((int16_t) - (int)shift)));
}

/* Stores sixteen words, given as their low and their high bytes. */
static ALWAYS_INLINE void store_words(uint16_t *to, uint8x16_t low, uint8x16_t high, unsigned shift)
{
	store(to, vreinterpretq_u16_u8(vzip1q_u8(low, high)), shift);
	store(to + 8, vreinterpretq_u16_u8(vzip2q_u8(low, high)), shift);
}

static ALWAYS_INLINE void store_twelve_bit(uint16_t *first, uint16_t *second,
                                           const uint8x16_t *byte, unsigned shift)
{
	store_words(first, byte[0], vandq_u8(byte[1], vdupq_n_u8(0x0f)), shift);
	store_words(second, byte[1], byte[2], shift + 4);
}

BLOCK_KERNEL(y12i)
{
	uint8x16x3_t byte = vld3q_u8(wire);

	store_twelve_bit(first, second, byte.val, shift);
}

BLOCK_KERNEL(y12i_padded)
{
	uint8x16x4_t byte = vld4q_u8(wire);

	store_twelve_bit(first, second, byte.val, shift);
}

BLOCK_KERNEL(y8i)
{
	uint8x16x2_t byte = vld2q_u8(wire);

	store_words(first, byte.val[0], vdupq_n_u8(0), shift);
	store_words(second, byte.val[1], vdupq_n_u8(0), shift);
}

BLOCK_KERNEL(y16i)
{
	uint8x16x4_t byte = vld4q_u8(wire);

	store_words(first, byte.val[0], byte.val[1], shift);
	store_words(second, byte.val[2], byte.val[3], shift);
}

BLOCK_KERNEL(bytes)
{
	store_words(first, vld1q_u8(wire), vdupq_n_u8(0), shift);
}

BLOCK_KERNEL(luma)
{
	store_words(first, vld2q_u8(wire).val[0], vdupq_n_u8(0), shift);
}

BLOCK_KERNEL(odd_luma)
{
	store_words(first, vld2q_u8(wire).val[1], vdupq_n_u8(0), shift);
}

BLOCK_KERNEL(words)
{
	store(first, vreinterpretq_u16_u8(vld1q_u8(wire)), shift);
	store(first + 8, vreinterpretq_u16_u8(vld1q_u8(wire + 16)), shift);
}

BLOCK_KERNEL(mipi10)
{
	/* The two loads overlap: wire byte 4 + i is table entry 16 + i. */
	const uint8x16x2_t table = { { vld1q_u8(wire), vld1q_u8(wire + 4) } };
	const uint8x16_t high = { 0, 1, 2, 3, 5, 6, 7, 8, 10, 11, 12, 13, 15, 28, 29, 30 };
	const uint8x16_t low = { 4, 4, 4, 4, 9, 9, 9, 9, 14, 14, 14, 14, 31, 31, 31, 31 };
	const int8x16_t to_top = { 6, 4, 2, 0, 6, 4, 2, 0, 6, 4, 2, 0, 6, 4, 2, 0 };

	store_words(first, vshlq_u8(vqtbl2q_u8(table, low), to_top), vqtbl2q_u8(table, high),
	            shift + 6);
}

BLOCK_KERNEL(mipi12)
{
	uint8x8x3_t byte = vld3_u8(wire);
	uint8x8x2_t high = vzip_u8(byte.val[0], byte.val[1]),
		    low = vzip_u8(vshl_n_u8(byte.val[2], 4), byte.val[2]);

	store_words(first, vcombine_u8(low.val[0], low.val[1]),
	            vcombine_u8(high.val[0], high.val[1]), shift + 4);
}

DEFINE_ROW_KERNELS(unpack_rows_neon);
