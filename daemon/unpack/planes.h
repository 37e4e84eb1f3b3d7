/* Whole planes: those that a source hands over, and those of a camera that is upside down. */
#pragma once

#include "base/image.h"

/* Both have one size. Each sample is shifted down by `shift`. */
void plane_copy(const struct image *out, const struct image *in, unsigned shift);

/* By 180 degrees, in place. */
void plane_rotate(const struct image *plane);
