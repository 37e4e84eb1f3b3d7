#pragma once

#include <stddef.h>
#include <stdint.h>

/* Y12I the way one would first write it: the peer that stereod's unpacking is measured against. */
void plain_unpack(uint16_t *restrict left, uint16_t *restrict right, const uint8_t *restrict wire,
                  size_t pixels);
