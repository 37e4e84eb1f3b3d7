/* Row kernels: a C reference for each packing, and faster ones for each instruction set. */
#pragma once

#include "base/cpu.h"
#include "base/util.h"
#include "unpack/format.h"

/*
 * Unpacks `count` pixels and shifts each sample right. An interleaved packing fills `first` and
 * `second`; the others ignore `second`. Nothing needs alignment, and nothing is read or written
 * beyond those pixels.
 */
typedef void unpack_row_fn(uint16_t *first, uint16_t *second, const uint8_t *wire, size_t count,
                           unsigned shift);

extern unpack_row_fn *const unpack_rows_c[PACKING_COUNT];
extern unpack_row_fn *const unpack_rows_ssse3[PACKING_COUNT];
extern unpack_row_fn *const unpack_rows_avx2[PACKING_COUNT];
extern unpack_row_fn *const unpack_rows_neon[PACKING_COUNT];

unpack_row_fn *unpack_row_for(enum packing packing, enum cpu_level level);

/* Neither buffer is in the cache, and the processor's own prefetching stops at every page. */
#define AHEAD ((size_t)1024)

#define BLOCK_KERNEL(NAME)                                                        \
	static ALWAYS_INLINE void NAME##_block(uint16_t *first, uint16_t *second, \
	                                       const uint8_t *wire, unsigned shift)

/*
 * Defines a kernel from NAME_block(), which unpacks BLOCK pixels out of BLOCK * BITS / 8 bytes. A
 * ragged end is one more block that overlaps its predecessor, save for a part of a MIPI group.
 */
#define DEFINE_ROW_KERNEL(NAME, PACKING, BITS)                                                   \
	static void NAME(uint16_t *first, uint16_t *second, const uint8_t *wire, size_t count,   \
	                 unsigned shift)                                                         \
	{                                                                                        \
		size_t whole = count < BLOCK ? 0 : (BITS) % 8 ? count & ~(size_t)3 : count;      \
                                                                                                 \
		for (size_t x = 0; x + BLOCK < whole; x += BLOCK) {                              \
			prefetch(wire + x * (BITS) / 8, 2 * AHEAD);                              \
			prefetch(first + x, AHEAD);                                              \
			prefetch(second + x, AHEAD);                                             \
			NAME##_block(first + x, second + x, wire + x * (BITS) / 8, shift);       \
		}                                                                                \
		if (whole)                                                                       \
			NAME##_block(first + whole - BLOCK, second + whole - BLOCK,              \
			             wire + (whole - BLOCK) * (BITS) / 8, shift);                \
		if (whole < count)                                                               \
			unpack_rows_c[PACKING](first + whole, second + whole,                    \
			                       wire + whole * (BITS) / 8, count - whole, shift); \
	}

#define ROW_KERNEL_TABLE                                                                         \
	{                                                                                        \
		[PACKING_Y12I] = y12i, [PACKING_Y12I_PADDED] = y12i_padded, [PACKING_Y8I] = y8i, \
		[PACKING_Y16I] = y16i, [PACKING_BYTES] = bytes, [PACKING_LUMA] = luma,           \
		[PACKING_WORDS] = words, [PACKING_MIPI10] = mipi10, [PACKING_MIPI12] = mipi12,   \
		[PACKING_ODD_LUMA] = odd_luma,                                                   \
	}

#define DEFINE_ROW_KERNELS(TABLE)                               \
	DEFINE_ROW_KERNEL(y12i, PACKING_Y12I, 24)               \
	DEFINE_ROW_KERNEL(y12i_padded, PACKING_Y12I_PADDED, 32) \
	DEFINE_ROW_KERNEL(y8i, PACKING_Y8I, 16)                 \
	DEFINE_ROW_KERNEL(y16i, PACKING_Y16I, 32)               \
	DEFINE_ROW_KERNEL(bytes, PACKING_BYTES, 8)              \
	DEFINE_ROW_KERNEL(luma, PACKING_LUMA, 16)               \
	DEFINE_ROW_KERNEL(words, PACKING_WORDS, 16)             \
	DEFINE_ROW_KERNEL(mipi10, PACKING_MIPI10, 10)           \
	DEFINE_ROW_KERNEL(mipi12, PACKING_MIPI12, 12)           \
	DEFINE_ROW_KERNEL(odd_luma, PACKING_ODD_LUMA, 16)       \
	unpack_row_fn *const TABLE[PACKING_COUNT] = ROW_KERNEL_TABLE
