#include "unpack/unpack.h"

#include <string.h>

#include "unpack/kernels.h"

unpack_row_fn *unpack_row_for(enum packing packing, enum cpu_level level)
{
#if defined(__x86_64__)
	if (level >= CPU_AVX2)
		return unpack_rows_avx2[packing];
	if (level >= CPU_SSSE3)
		return unpack_rows_ssse3[packing];
#elif defined(__aarch64__)
	if (level >= CPU_NEON)
		return unpack_rows_neon[packing];
#endif
	return unpack_rows_c[packing];
}

/* The second picture of a side-by-side row may begin inside a MIPI group. */
static void unpack_part(const struct mode *mode, unpack_row_fn *kernel, const uint8_t *row,
                        unsigned x, uint16_t *out)
{
	unsigned group_size = packing_group(mode->packing), into_group = x % group_size;
	unsigned done = 0;

	if (into_group) {
		uint16_t group[4];

		done = MIN(group_size - into_group, mode->plane_width);
		kernel(group, group, row + packing_size(mode->packing, x - into_group), group_size,
		       mode->shift);
		memcpy(out, group + into_group, done * sizeof(*out));
	}
	kernel(out + done, out + done, row + packing_size(mode->packing, x + done),
	       mode->plane_width - done, mode->shift);
}

void unpack_frame(const struct mode *mode, const uint8_t *const buffers[2],
                  const struct image *eyes, enum cpu_level level)
{
	unpack_row_fn *kernel = unpack_row_for(mode->packing, level);
	unsigned first = mode_plane_of(mode, STEREOD_LEFT);

	for (size_t y = 0; y < mode->plane_height; y++) {
		if (mode->layout == LAYOUT_INTERLEAVED) {
			kernel(image_row(&eyes[first], y), image_row(&eyes[!first], y),
			       buffers[0] + y * mode->stride, mode->plane_width, mode->shift);
			continue;
		}
		for (unsigned eye = 0; eye < mode->plane_count; eye++) {
			const struct mode_plane *plane = &mode->planes[mode_plane_of(mode, eye)];

			unpack_part(mode, kernel,
			            buffers[plane->buffer] + (plane->y + y) * mode->stride,
			            plane->x, image_row(&eyes[eye], y));
		}
	}
}
