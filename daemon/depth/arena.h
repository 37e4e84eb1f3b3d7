/* The matcher's memory: one allocation, laid out twice, first only to learn its size. */
#pragma once

#include "base/image.h"
#include "depth/kernels.h"

struct arena {
	uint8_t *memory; /* NULL while measuring */
	size_t used;
};

/* Zeroed and aligned, with ROW_SLACK elements to spare on either side. */
static inline void *arena_take(struct arena *arena, size_t count, size_t size)
{
	size_t at = arena->used + ROW_SLACK * size;

	/* An odd number of cache lines keeps the pieces from competing for the same cache sets. */
	arena->used += round_up((count + 2 * ROW_SLACK) * size, 64) | 64;
	return arena->memory ? arena->memory + at : NULL;
}

/* With a margin of zeros all round. */
static inline struct image arena_plane(struct arena *arena, unsigned width, unsigned height)
{
	size_t pitch = round_up(width + PLANE_MARGIN, 32);
	uint16_t *data = arena_take(arena, pitch * (height + 2 * PLANE_MARGIN), sizeof(*data));

	return (struct image){ data ? data + PLANE_MARGIN * pitch : NULL, width, height, pitch };
}
