#include "rect/rectifier.h"

#include <stdlib.h>
#include <string.h>

#include "calib/lens.h"

/* Splits a coordinate so that both samples lie inside. */
static bool locate(double position, unsigned size, unsigned *whole, unsigned *fraction)
{
	unsigned fixed;

	if (size < 2 || !lens_within(position, size))
		return false;
	fixed = (unsigned)clamp((int)(position * REMAP_ONE + 0.5), 0, (int)(size - 1) * REMAP_ONE);
	*whole = MIN(fixed / REMAP_ONE, size - 2);
	*fraction = fixed - *whole * REMAP_ONE;
	return true;
}

/* Returns whether the map changes anything. */
static bool build_map(struct rectifier *rectifier, const struct stereod_eye *eye,
                      const struct image *shape)
{
	struct lens lens;
	bool moves = false;
	size_t at = 0;

	lens_init(&lens, eye);
	for (unsigned y = 0; y < shape->height; y++) {
		for (unsigned x = 0; x < shape->width; x++, at++) {
			unsigned column = 0, row = 0, across = 0, down = 0;
			double source[2];
			bool inside = lens_source_of(&lens, x, y, source) &&
			              locate(source[0], shape->width, &column, &across) &&
			              locate(source[1], shape->height, &row, &down);

			rectifier->offsets[at] = (uint32_t)(row * shape->pitch + column);
			rectifier->fractions[at] =
				inside ? (uint16_t)(across | down << 8) : REMAP_OUTSIDE;
			moves |= column * REMAP_ONE + across != x * REMAP_ONE ||
			         row * REMAP_ONE + down != y * REMAP_ONE;
		}
	}
	return moves;
}

bool rectifier_init(struct rectifier *rectifier, const struct stereod_eye *eye,
                    const struct image *shape, bool bayer, enum cpu_level level)
{
	size_t count = (size_t)shape->width * shape->height;
	bool roomy = shape->width > 1 && shape->height > 1;

	*rectifier = (struct rectifier){
		.remap_row = remap_row_for(level),
		.offsets = calloc(count, sizeof(*rectifier->offsets)),
		.fractions = calloc(count, sizeof(*rectifier->fractions)),
		.bayer = bayer && roomy,
	};
	if (!rectifier->offsets || !rectifier->fractions)
		return false;
	if (!roomy || !build_map(rectifier, eye, shape)) {
		rectifier_finish(rectifier);
	} else if (bayer) {
		rectifier->grey = *shape;
		rectifier->grey.data = calloc(shape->pitch * shape->height, sizeof(uint16_t));
		return rectifier->grey.data;
	}
	return true;
}

void rectifier_finish(struct rectifier *rectifier)
{
	free(rectifier->offsets);
	free(rectifier->fractions);
	free(rectifier->grey.data);
	rectifier->offsets = NULL;
	rectifier->fractions = NULL;
	rectifier->grey.data = NULL;
}

static inline uint32_t column_sum(const uint16_t *const rows[3], size_t x)
{
	return rows[0][x] + 2u * rows[1][x] + rows[2][x];
}

/*
 * Weights of 1 2 1 each way give (R + 2 G + B) / 4 centred on every pixel, whatever the pattern.
 * The borders are mirrored, which keeps the colours in step.
 */
static void bayer_to_grey(const struct image *in, const struct image *out)
{
	size_t last = in->width - 1;

	for (size_t y = 0; y < in->height; y++) {
		const uint16_t *const rows[3] = { image_row(in, y ? y - 1 : 1), image_row(in, y),
			                          image_row(in,
			                                    y + 1 < in->height ? y + 1 : y - 1) };
		uint16_t *restrict grey = image_row(out, y);

		for (size_t x = 1; x < last; x++)
			grey[x] = (uint16_t)((column_sum(rows, x - 1) + 2 * column_sum(rows, x) +
			                      column_sum(rows, x + 1) + 8) /
			                     16);
		grey[0] = (uint16_t)((column_sum(rows, 0) + column_sum(rows, 1) + 4) / 8);
		grey[last] =
			(uint16_t)((column_sum(rows, last) + column_sum(rows, last - 1) + 4) / 8);
	}
}

void rectifier_run(const struct rectifier *rectifier, const struct image *in,
                   const struct image *out)
{
	if (rectifier->bayer) {
		bayer_to_grey(in, rectifier->offsets ? &rectifier->grey : out);
		if (!rectifier->offsets)
			return;
		in = &rectifier->grey;
	}
	for (size_t y = 0; y < out->height; y++) {
		if (rectifier->offsets)
			rectifier->remap_row(image_row(out, y), in->data, in->pitch,
			                     rectifier->offsets + y * out->width,
			                     rectifier->fractions + y * out->width, out->width);
		else
			memcpy(image_row(out, y), image_row(in, y), out->width * sizeof(uint16_t));
	}
}
