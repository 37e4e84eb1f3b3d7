/* JPEG as files have it: progressive too, and turned as its Exif data says. */
#include <string.h>

#include "source/mjpeg/jpeg_guard.h"
#include "source/picture/decoders.h"

#define EXIF_MAGIC "Exif\0"
#define TIFF_HEADER_SIZE 8
#define TIFF_ENTRY_SIZE 12
#define TAG_ORIENTATION 0x112

/* How the stored pixels are to be moved, by Exif's orientation less one. */
static const struct orientation {
	bool reverse_rows, reverse_columns, then_transpose;
} orientations[] = {
	{ false, false, false }, { false, true, false }, { true, true, false },
	{ true, false, false },  { false, false, true }, { true, false, true },
	{ true, true, true },    { false, true, true },
};

struct pass {
	struct picture *picture;
	J_COLOR_SPACE color_space;
};

static uint32_t tiff_number(const uint8_t *tiff, size_t at, size_t size)
{
	return (uint32_t)load_number(tiff + at, size, *tiff == 'M');
}

/* Returns Exif's number, or 1 for a picture that has none and so is upright. */
static unsigned exif_orientation(const uint8_t *tiff, size_t size)
{
	size_t at = MIN(tiff_number(tiff, 4, 4), size - 2);
	unsigned entries = tiff_number(tiff, at, 2);

	for (at += 2; entries-- && at + TIFF_ENTRY_SIZE <= size; at += TIFF_ENTRY_SIZE)
		if (tiff_number(tiff, at, 2) == TAG_ORIENTATION)
			return tiff_number(tiff, at + 8, 2);
	return 1;
}

static struct orientation orientation_of(const struct jpeg_decompress_struct *jpeg)
{
	unsigned number = 1;

	for (jpeg_saved_marker_ptr marker = jpeg->marker_list; marker; marker = marker->next)
		if (marker->data_length >= sizeof(EXIF_MAGIC) + TIFF_HEADER_SIZE &&
		    memcmp(marker->data, EXIF_MAGIC, sizeof(EXIF_MAGIC)) == 0)
			number = exif_orientation(marker->data + sizeof(EXIF_MAGIC),
			                          marker->data_length - sizeof(EXIF_MAGIC));
	return orientations[number - 1 < COUNT(orientations) ? number - 1 : 0];
}

static void take_row(const struct jpeg_decompress_struct *jpeg, const struct picture *picture,
                     struct orientation turn, const uint8_t *row)
{
	size_t channels = (size_t)jpeg->output_components, width = jpeg->output_width;
	size_t y = turn.reverse_rows ? jpeg->output_height - jpeg->output_scanline
	                             : jpeg->output_scanline - 1;
	uint16_t *out = channels == 1 ? picture->grey : picture->rgb;

	for (size_t i = 0; i < width; i++) {
		size_t x = turn.reverse_columns ? width - 1 - i : i;
		size_t index = turn.then_transpose ? x * picture->width + y : y * width + x;

		for (size_t channel = 0; channel < channels; channel++)
			out[channel * picture_area(picture) + index] = widen(*row++, 8);
	}
}

static int decode(struct jpeg_decompress_struct *jpeg, void *user, struct error *error)
{
	const struct pass *pass = user;
	struct picture *picture = pass->picture;
	struct orientation turn = orientation_of(jpeg);
	JSAMPARRAY row;

	if (picture_set_size(picture, turn.then_transpose ? jpeg->image_height : jpeg->image_width,
	                     turn.then_transpose ? jpeg->image_width : jpeg->image_height, error))
		return -1;
	if (jpeg->num_components != 1 && jpeg->num_components != 3)
		return fail(error, "the JPEG is neither grey nor RGB; convert it to PNG");
	picture->has_color = jpeg->num_components == 3;
	if (!picture->grey)
		return 0;
	jpeg->out_color_space = pass->color_space;
	jpeg_start_decompress(jpeg);
	row = jpeg_new_rows(jpeg, 3 * jpeg->output_width, 1);
	while (jpeg->output_scanline < jpeg->output_height) {
		jpeg_read_scanlines(jpeg, row, 1);
		take_row(jpeg, picture, turn, *row);
	}
	return 0;
}

/* Grey is the file's own luma, which RGB would only round. So colour takes a second pass. */
int picture_decode_jpeg(struct picture *picture, const uint8_t *data, size_t size,
                        struct error *error)
{
	enum jpeg_outcome outcome =
		jpeg_guarded(data, size, decode, &(struct pass){ picture, JCS_GRAYSCALE }, error);

	if (outcome == JPEG_DECODED && picture->grey && picture->rgb)
		outcome =
			jpeg_guarded(data, size, decode, &(struct pass){ picture, JCS_RGB }, error);
	if (outcome == JPEG_CUT_SHORT || outcome == JPEG_CORRUPT)
		return fail(error, "the JPEG is cut short or damaged (%s); save it again",
		            error->text);
	return outcome == JPEG_DECODED ? 0 : -1;
}
