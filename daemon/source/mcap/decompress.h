#pragma once

#include "base/error.h"

/* Expands a chunk to exactly `out_size` bytes. `method` is "zstd" or "lz4". */
int decompress(const char *method, const uint8_t *in, size_t in_size, uint8_t *out, size_t out_size,
               struct error *error);
