#include "unpack/planes.h"

static void copy_row(uint16_t *restrict out, const uint16_t *restrict in, size_t count,
                     unsigned shift)
{
	for (size_t x = 0; x < count; x++)
		out[x] = (uint16_t)(in[x] >> shift);
}

void plane_copy(const struct image *out, const struct image *in, unsigned shift)
{
	for (size_t y = 0; y < out->height; y++)
		copy_row(image_row(out, y), image_row(in, y), out->width, shift);
}

/* Exchanges samples from `first` onwards with those from `last` backwards. */
static void exchange(uint16_t *restrict first, uint16_t *restrict last, ptrdiff_t count)
{
	for (ptrdiff_t x = 0; x < count; x++) {
		uint16_t sample = first[x];

		first[x] = last[-x];
		last[-x] = sample;
	}
}

void plane_rotate(const struct image *plane)
{
	for (size_t top = 0; 2 * top < plane->height; top++) {
		size_t bottom = plane->height - 1 - top;

		exchange(image_row(plane, top), image_row(plane, bottom) + plane->width - 1,
		         top < bottom ? plane->width : plane->width / 2);
	}
}
