#pragma once

#include <stdlib.h>
#include <string.h>

#include "base/util.h"

/* Aligned to a cache line, and filled, so that its pages exist before anything is timed. */
static inline void *buffer_new(size_t size, int fill)
{
	size = round_up(size, 64);
	return memset(must(aligned_alloc(64, size)), fill, size);
}
