/*
 * The x86 blocks, written once for 128-bit lanes of eight pixels. The including file supplies the
 * type `vec`, BLOCK, OP() and BITWISE() for the intrinsics' names, and:
 *   load_lanes(p, step)  16 bytes into each lane, from p, p + step, ...
 *   load_widened(p)      BLOCK bytes as words
 *   load_ten_bytes(p)    into each lane, bytes 0-7 and 2-9 of the next ten
 *   load_twelve_bytes(p) into each lane, bytes 0-7 and 4-11 of the next twelve
 *   SAME_LANES(...)      16 bytes, repeated in each lane
 */
#pragma once

#include "base/util.h"
#include "unpack/kernels.h"

static ALWAYS_INLINE vec load(const uint8_t *from)
{
	return BITWISE(loadu)((const vec *)from);
}

static ALWAYS_INLINE void store(uint16_t *to, vec samples, unsigned shift)
{
	BITWISE(storeu)((vec *)to, OP(srl_epi16)(samples, _mm_cvtsi32_si128((int)shift)));
}

static ALWAYS_INLINE vec keep(vec samples, short mask)
{
	return BITWISE(and)(samples, OP(set1_epi16)(mask));
}

/* Each lane of `a` and `b` has four words of the first eye, then four of the second. */
static ALWAYS_INLINE void store_twelve_bit(uint16_t *first, uint16_t *second, vec a, vec b,
                                           unsigned shift)
{
	store(first, keep(OP(unpacklo_epi64)(a, b), 0xfff), shift);
	store(second, OP(unpackhi_epi64)(a, b), shift + 4);
}

BLOCK_KERNEL(y12i)
{
	/* The second load starts four bytes early, so that it ends with the block. */
	vec a = OP(shuffle_epi8)(load_lanes(wire, 24),
	                         SAME_LANES(0, 1, 3, 4, 6, 7, 9, 10, 1, 2, 4, 5, 7, 8, 10, 11));
	vec b = OP(shuffle_epi8)(load_lanes(wire + 8, 24), SAME_LANES(4, 5, 7, 8, 10, 11, 13, 14, 5,
	                                                              6, 8, 9, 11, 12, 14, 15));

	store_twelve_bit(first, second, a, b, shift);
}

BLOCK_KERNEL(y12i_padded)
{
	vec order = SAME_LANES(0, 1, 4, 5, 8, 9, 12, 13, 1, 2, 5, 6, 9, 10, 13, 14);

	store_twelve_bit(first, second, OP(shuffle_epi8)(load_lanes(wire, 32), order),
	                 OP(shuffle_epi8)(load_lanes(wire + 16, 32), order), shift);
}

BLOCK_KERNEL(y8i)
{
	vec pairs = load(wire);

	store(first, keep(pairs, 0xff), shift);
	store(second, pairs, shift + 8);
}

BLOCK_KERNEL(y16i)
{
	vec order = SAME_LANES(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15);
	vec a = OP(shuffle_epi8)(load_lanes(wire, 32), order);
	vec b = OP(shuffle_epi8)(load_lanes(wire + 16, 32), order);

	store(first, OP(unpacklo_epi64)(a, b), shift);
	store(second, OP(unpackhi_epi64)(a, b), shift);
}

BLOCK_KERNEL(bytes)
{
	store(first, load_widened(wire), shift);
}

BLOCK_KERNEL(luma)
{
	store(first, keep(load(wire), 0xff), shift);
}

BLOCK_KERNEL(odd_luma)
{
	store(first, load(wire), shift + 8);
}

BLOCK_KERNEL(words)
{
	store(first, load(wire), shift);
}

BLOCK_KERNEL(mipi10)
{
	/* Words of (high bits, all four low pairs). */
	vec groups = load_ten_bytes(wire);
	vec both = OP(shuffle_epi8)(
		groups, SAME_LANES(4, 0, 4, 1, 4, 2, 4, 3, 15, 5, 15, 6, 15, 7, 15, 14));
	/* Multiplying moves each pixel's own pair up against its high bits. */
	vec low = OP(mullo_epi16)(both,
	                          SAME_LANES(64, 0, 16, 0, 4, 0, 1, 0, 64, 0, 16, 0, 4, 0, 1, 0));

	store(first, BITWISE(or)(keep(both, (short)0xff00), keep(low, 0xc0)), shift + 6);
}

BLOCK_KERNEL(mipi12)
{
	/* Words of (high bits, both low halves). */
	vec both = OP(shuffle_epi8)(load_twelve_bytes(wire), SAME_LANES(2, 0, 2, 1, 5, 3, 5, 4, 12,
	                                                                6, 12, 7, 15, 13, 15, 14));
	vec low = OP(mullo_epi16)(both,
	                          SAME_LANES(16, 0, 1, 0, 16, 0, 1, 0, 16, 0, 1, 0, 16, 0, 1, 0));

	store(first, BITWISE(or)(keep(both, (short)0xff00), keep(low, 0xf0)), shift + 4);
}
