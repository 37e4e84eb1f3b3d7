/*
 * Y12I the way one would first write it: the peer that stereod's unpacking is measured against. It
 * is compiled for each instruction set that stereod has a kernel for.
 */
#pragma once

#include "base/cpu.h"
#include "base/util.h"

typedef void plain_fn(uint16_t *restrict left, uint16_t *restrict right,
                      const uint8_t *restrict wire, size_t pixels);

plain_fn *plain_unpack_for(enum cpu_level level);
