#include <png.h>
#include <stdlib.h>

#include "source/picture/decoders.h"

struct png_reader {
	png_structp png;
	png_infop info;
	uint8_t *rows;
};

static void on_error(png_structp png, png_const_charp message)
{
	error_set(png_get_error_ptr(png), "the PNG is damaged (%s); save it again", message);
	png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp message)
{
}

/* From little-endian 16-bit grey or RGB. */
static void take_row(struct picture *picture, size_t y, const uint8_t *bytes)
{
	size_t channel = picture->has_color ? 2 : 0; /* bytes from one to the next */

	for (size_t x = 0; x < picture->width; x++, bytes += 2 * channel + 2)
		picture_put(picture, y * picture->width + x, load_le16(bytes),
		            load_le16(bytes + channel), load_le16(bytes + 2 * channel));
}

static int decode(struct picture *picture, struct png_reader *reader, struct error *error)
{
	size_t row_size, kept;
	int passes;

	png_read_info(reader->png, reader->info);
	if (picture_set_size(picture, png_get_image_width(reader->png, reader->info),
	                     png_get_image_height(reader->png, reader->info), error))
		return -1;
	picture->has_color = png_get_color_type(reader->png, reader->info) & PNG_COLOR_MASK_COLOR;
	picture->bits = MAX(png_get_bit_depth(reader->png, reader->info), 8);
	if (!picture->grey)
		return 0;
	png_set_expand_16(reader->png);
	png_set_swap(reader->png);
	png_set_strip_alpha(reader->png);
	passes = png_set_interlace_handling(reader->png);
	png_read_update_info(reader->png, reader->info);
	row_size = png_get_rowbytes(reader->png, reader->info);
	/* An interlaced picture fills in all its rows on each pass. */
	kept = passes > 1 ? picture->height : 1;
	reader->rows = calloc(kept, row_size);
	if (!reader->rows)
		return fail(error, "there is not enough memory to decode it");
	while (passes--) {
		for (unsigned y = 0; y < picture->height; y++) {
			uint8_t *row = reader->rows + y % kept * row_size;

			png_read_row(reader->png, row, NULL);
			if (!passes)
				take_row(picture, y, row);
		}
	}
	return 0;
}

/* Apart, so that no variable that changes after setjmp() is local to it. */
static int try_decode(struct picture *picture, struct png_reader *reader, struct error *error)
{
	if (setjmp(png_jmpbuf(reader->png)))
		return -1;
	return decode(picture, reader, error);
}

int picture_decode_png(struct picture *picture, const uint8_t *data, size_t size,
                       struct error *error)
{
	FILE *file = must(fmemopen((void *)data, size, "r"));
	struct png_reader reader = { 0 };
	int result;

	reader.png =
		must(png_create_read_struct(PNG_LIBPNG_VER_STRING, error, on_error, on_warning));
	reader.info = must(png_create_info_struct(reader.png));
	png_init_io(reader.png, file);
	result = try_decode(picture, &reader, error);
	png_destroy_read_struct(&reader.png, &reader.info, NULL);
	free(reader.rows);
	fclose(file);
	return result;
}
