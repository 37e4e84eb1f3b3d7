/* The media bus codes in which sensors give their samples. */
#pragma once

#include "unpack/format.h"

/* Returns NULL for a code that stereod cannot read. */
const struct format *bus_code_format(uint32_t code);

/* The 16-bit code of the same mosaic, or 0. */
uint32_t bus_code_widened(uint32_t code);

/* Whether the two have the same samples, however they are packed. */
bool bus_formats_alike(const struct format *a, const struct format *b);
