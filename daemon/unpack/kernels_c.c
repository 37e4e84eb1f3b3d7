/* The reference: each packing as V4L2 defines it, one pixel at a time. */
#include "base/util.h"
#include "unpack/kernels.h"

#define KERNEL(NAME)                                                                           \
	static void NAME(uint16_t *first, uint16_t *second, const uint8_t *wire, size_t count, \
	                 unsigned shift)

static inline void twelve_bit_pairs(uint16_t *first, uint16_t *second, const uint8_t *wire,
                                    size_t count, unsigned shift, size_t step)
{
	for (size_t x = 0; x < count; x++, wire += step) {
		first[x] = (load_le16(wire) & 0xfff) >> shift;
		second[x] = load_le16(wire + 1) >> 4 >> shift;
	}
}

KERNEL(y12i)
{
	twelve_bit_pairs(first, second, wire, count, shift, 3);
}

KERNEL(y12i_padded)
{
	twelve_bit_pairs(first, second, wire, count, shift, 4);
}

KERNEL(y8i)
{
	for (size_t x = 0; x < count; x++) {
		first[x] = wire[2 * x] >> shift;
		second[x] = wire[2 * x + 1] >> shift;
	}
}

KERNEL(y16i)
{
	for (size_t x = 0; x < count; x++) {
		first[x] = load_le16(wire + 4 * x) >> shift;
		second[x] = load_le16(wire + 4 * x + 2) >> shift;
	}
}

KERNEL(bytes)
{
	for (size_t x = 0; x < count; x++)
		first[x] = wire[x] >> shift;
}

KERNEL(luma)
{
	for (size_t x = 0; x < count; x++)
		first[x] = wire[2 * x] >> shift;
}

KERNEL(odd_luma)
{
	luma(first, second, wire + 1, count, shift);
}

KERNEL(words)
{
	for (size_t x = 0; x < count; x++)
		first[x] = load_le16(wire + 2 * x) >> shift;
}

/* Four bytes of high bits, then one with each pixel's low two, the first pixel's lowest. */
KERNEL(mipi10)
{
	for (size_t x = 0; x < count; x++) {
		const uint8_t *group = wire + x / 4 * 5;

		first[x] = (uint16_t)((group[x % 4] << 2 | (group[4] >> x % 4 * 2 & 3)) >> shift);
	}
}

/* Two bytes of high bits, then one with each pixel's low four, the first pixel's lowest. */
KERNEL(mipi12)
{
	for (size_t x = 0; x < count; x++) {
		const uint8_t *group = wire + x / 2 * 3;

		first[x] = (uint16_t)((group[x % 2] << 4 | (group[2] >> x % 2 * 4 & 15)) >> shift);
	}
}

unpack_row_fn *const unpack_rows_c[PACKING_COUNT] = ROW_KERNEL_TABLE;
