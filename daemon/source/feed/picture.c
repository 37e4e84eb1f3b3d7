#include "source/feed/picture.h"

#include <ctype.h>
#include <png.h>
#include <stdlib.h>

#include "formats/samples.h"
#include "unpack/mode.h"

#define FULL_SCALE 4095

/* A range of whole bits is shifted, and widened by repeating its top bits, so it stays exact. */
static uint16_t to_twelve_bits(unsigned value, unsigned max)
{
	int bits = __builtin_popcount(max);

	if (max & (max + 1) || bits < 6)
		return (uint16_t)((value * FULL_SCALE + max / 2) / max);
	return (uint16_t)(bits >= 12 ? value >> (bits - 12)
	                             : value << (12 - bits) | value >> (2 * bits - 12));
}

static int set_size(struct picture *picture, unsigned width, unsigned height, struct error *error)
{
	if (picture->width && (width != picture->width || height != picture->height))
		return fail(error,
		            "it is %ux%u where %ux%u is expected; all pictures need the same size, "
		            "which camera.width and camera.height must not contradict",
		            width, height, picture->width, picture->height);
	picture->width = width;
	picture->height = height;
	return mode_check_size(width, height, error);
}

/* Skips white space and comments, and the one character after the number. -1 if there is none. */
static long read_number(FILE *file)
{
	long value = -1;
	int c = getc(file);

	for (bool comment = false; c != EOF && (comment || isspace(c) || c == '#'); c = getc(file))
		comment = c == '#' || (comment && c != '\n' && c != '\r');
	for (; isdigit(c) && value < 1000000; c = getc(file))
		value = MAX(value, 0) * 10 + c - '0';
	return c == EOF || isspace(c) ? value : -1;
}

static long read_sample(FILE *file, bool plain, long max)
{
	int high, low;

	if (plain)
		return read_number(file);
	high = max > 255 ? getc_unlocked(file) : 0;
	low = getc_unlocked(file);
	return low == EOF ? -1 : high << 8 | low;
}

static int read_pgm(struct picture *picture, FILE *file, bool plain, struct error *error)
{
	long width = read_number(file), height = read_number(file), max = read_number(file);
	uint16_t row[MODE_MAX_SIDE];

	if (width < 0 || height < 0 || max < 1 || max > UINT16_MAX)
		return fail(error, "its PGM header is damaged; save it again");
	if (set_size(picture, (unsigned)width, (unsigned)height, error))
		return -1;
	for (unsigned y = 0; picture->take_row && y < picture->height; y++) {
		for (unsigned x = 0; x < picture->width; x++) {
			long value = read_sample(file, plain, max);

			if (value < 0 || value > max)
				return fail(error,
				            "it is cut short or damaged in row %u; save it again",
				            y);
			row[x] = to_twelve_bits((unsigned)value, (unsigned)max);
		}
		picture->take_row(picture, y, row, NULL);
	}
	return 0;
}

struct png_reader {
	png_structp png;
	png_infop info;
	uint8_t *rows;
};

static void on_png_error(png_structp png, png_const_charp message)
{
	error_set(png_get_error_ptr(png), "the PNG is damaged (%s); save it again", message);
	png_longjmp(png, 1);
}

static void on_png_warning(png_structp png, png_const_charp message)
{
}

/* From big-endian 16-bit grey or RGB. */
static void take_png_row(struct picture *picture, unsigned y, const uint8_t *bytes)
{
	uint16_t grey[MODE_MAX_SIDE], rgb[3 * MODE_MAX_SIDE];
	size_t channels = picture->has_colour ? 3 : 1;

	for (size_t x = 0; x < picture->width; x++) {
		unsigned wide[3] = { 0 };

		for (size_t c = 0; c < channels; c++, bytes += 2) {
			wide[c] = (unsigned)(bytes[0] << 8 | bytes[1]);
			rgb[3 * x + c] = (uint16_t)(wide[c] >> 4);
		}
		grey[x] = (uint16_t)((picture->has_colour ? grey_of(wide[0], wide[1], wide[2])
		                                          : wide[0]) >>
		                     4);
	}
	picture->take_row(picture, y, grey, picture->has_colour ? rgb : NULL);
}

static int decode_png(struct picture *picture, struct png_reader *reader, struct error *error)
{
	size_t row_size, kept;
	int passes;

	png_read_info(reader->png, reader->info);
	if (set_size(picture, png_get_image_width(reader->png, reader->info),
	             png_get_image_height(reader->png, reader->info), error))
		return -1;
	picture->has_colour = png_get_color_type(reader->png, reader->info) & PNG_COLOR_MASK_COLOR;
	if (!picture->take_row)
		return 0;
	png_set_expand_16(reader->png);
	png_set_strip_alpha(reader->png);
	passes = png_set_interlace_handling(reader->png);
	png_read_update_info(reader->png, reader->info);
	row_size = png_get_rowbytes(reader->png, reader->info);
	kept = passes > 1 ? picture->height : 1;
	reader->rows = xcalloc(kept, row_size);
	while (passes--) {
		for (unsigned y = 0; y < picture->height; y++) {
			uint8_t *row = reader->rows + y % kept * row_size;

			png_read_row(reader->png, row, NULL);
			if (!passes)
				take_png_row(picture, y, row);
		}
	}
	return 0;
}

/* Apart, so that no variable that changes after setjmp() is local to it. */
static int try_png(struct picture *picture, struct png_reader *reader, struct error *error)
{
	if (setjmp(png_jmpbuf(reader->png)))
		return -1;
	return decode_png(picture, reader, error);
}

static int read_png(struct picture *picture, FILE *file, struct error *error)
{
	struct png_reader reader = { 0 };
	int result;

	reader.png = must(
		png_create_read_struct(PNG_LIBPNG_VER_STRING, error, on_png_error, on_png_warning));
	reader.info = must(png_create_info_struct(reader.png));
	png_init_io(reader.png, file);
	png_set_sig_bytes(reader.png, 2);
	result = try_png(picture, &reader, error);
	png_destroy_read_struct(&reader.png, &reader.info, NULL);
	free(reader.rows);
	return result;
}

int picture_read(struct picture *picture, FILE *file, struct error *error)
{
	int first = getc(file), second = getc(file);

	picture->has_colour = false;
	if (first == 0x89 && second == 'P')
		return read_png(picture, file, error);
	if (first == 'P' && (second == '5' || second == '2'))
		return read_pgm(picture, file, second == '2', error);
	return fail(error, "it is neither PNG nor PGM; convert it to one of them");
}
