#include "plain.h"

void plain_unpack(uint16_t *restrict left, uint16_t *restrict right, const uint8_t *restrict wire,
                  size_t pixels)
{
	for (size_t i = 0; i < pixels; i++, wire += 3) {
		left[i] = (uint16_t)(wire[0] | (wire[1] & 0xf) << 8);
		right[i] = (uint16_t)(wire[1] >> 4 | wire[2] << 4);
	}
}
