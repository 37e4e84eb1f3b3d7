#include "depth/speckle.h"

#include <string.h>

#include "unpack/mode.h"

struct run {
	int32_t link; /* the parent's index or, at a root, the region's size negated */
	uint16_t start, end;
};

void speckles_lay_out(struct speckles *speckles, struct arena *arena,
                      const struct row_kernels *kernels, struct image image)
{
	speckles->kernels = kernels;
	speckles->image = image;
	/* Room for a run in every pixel, of which only what is used takes memory. */
	speckles->runs = arena_take(arena, (size_t)image.width * image.height, sizeof(struct run));
	speckles->first_run = arena_take(arena, image.height, sizeof(uint32_t));
}

/* Marks are bytes of 0 or 1, most of them 0. This packs 64 of them into a word. */
static uint64_t pack_marks(const uint8_t *marks, size_t left)
{
	uint64_t bits = 0;

	for (size_t i = 0; i < 64; i += 8) {
		uint64_t eight;

		memcpy(&eight, marks + i, sizeof(eight));
		bits |= (eight & 0x0101010101010101) * 0x0102040810204080 >> 56 << i;
	}
	return left < 64 ? bits & ((UINT64_C(1) << left) - 1) : bits;
}

/* Returns the index after the row's last run. */
static uint32_t cut_row(struct speckles *speckles, const uint16_t *row, uint32_t first)
{
	uint8_t marks[MODE_MAX_SIDE];
	struct run *runs = speckles->runs;
	uint32_t next = first;

	speckles->kernels->mark_starts(marks, row, speckles->image.width);
	for (unsigned x = 0; x < speckles->image.width; x += 64)
		for (uint64_t bits = pack_marks(marks + x, speckles->image.width - x); bits;
		     bits &= bits - 1)
			runs[next++].start = (uint16_t)(x + (unsigned)__builtin_ctzll(bits));
	for (uint32_t i = first; i < next; i++) {
		runs[i].end = i + 1 < next ? runs[i + 1].start : (uint16_t)speckles->image.width;
		runs[i].link = runs[i].start - runs[i].end;
	}
	return next;
}

/* Joining by size keeps the trees shallow without any rewriting here. */
static int32_t root_of(const struct run *runs, int32_t index)
{
	while (runs[index].link >= 0)
		index = runs[index].link;
	return index;
}

static void unite(struct run *runs, int32_t a, int32_t b)
{
	int32_t one = root_of(runs, a), other = root_of(runs, b);
	int32_t larger = runs[one].link < runs[other].link ? one : other,
		smaller = one ^ other ^ larger;

	if (one == other)
		return;
	runs[larger].link += runs[smaller].link;
	runs[smaller].link = larger;
}

void speckles_join_above(struct speckles *speckles, unsigned y)
{
	int32_t here = (int32_t)speckles->first_run[y], above = (int32_t)speckles->first_run[y - 1];
	uint8_t marks[MODE_MAX_SIDE];
	struct run *runs = speckles->runs;

	speckles->kernels->mark_links(marks, image_row(&speckles->image, y),
	                              image_row(&speckles->image, y - 1), speckles->image.width);
	for (unsigned x = 0; x < speckles->image.width; x += 64) {
		for (uint64_t bits = pack_marks(marks + x, speckles->image.width - x); bits;
		     bits &= bits - 1) {
			unsigned at = x + (unsigned)__builtin_ctzll(bits);

			while (runs[here].end <= at)
				here++;
			while (runs[above].end <= at)
				above++;
			unite(runs, here, above);
		}
	}
}

void speckles_label(struct speckles *speckles, unsigned top, unsigned bottom)
{
	uint32_t next = top * speckles->image.width;

	for (unsigned y = top; y < bottom; y++) {
		speckles->first_run[y] = next;
		next = cut_row(speckles, image_row(&speckles->image, y), next);
		if (y > top)
			speckles_join_above(speckles, y);
	}
}

void speckles_clean_row(const struct speckles *speckles, unsigned y, int largest)
{
	uint16_t *row = image_row(&speckles->image, y);
	const struct run *runs = speckles->runs;

	for (int32_t i = (int32_t)speckles->first_run[y], end = 0;
	     end < (int32_t)speckles->image.width; end = runs[i++].end)
		if (-runs[root_of(runs, i)].link <= largest)
			memset(row + runs[i].start, 0,
			       (size_t)(runs[i].end - runs[i].start) * sizeof(*row));
}
