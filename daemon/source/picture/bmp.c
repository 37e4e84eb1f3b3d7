/* Windows bitmaps as cameras' tools save them: uncompressed, with 8, 24 or 32 bits a pixel. */
#include <stdlib.h>

#include "source/picture/decoders.h"

/* Offsets in the file. */
#define PIXELS_AT 10
#define INFO 14
#define WIDTH 18
#define HEIGHT 22
#define BITS 28
#define COMPRESSION 30
#define PALETTE_COUNT 46
#define AFTER_INFO 54 /* of the shortest form, after which any masks come */

#define UNCOMPRESSED 0
#define WITH_MASKS 3
#define PALETTE_ENTRY 4 /* blue, green, red and a spare byte */
#define FULL_PALETTE 256

static int damaged(struct error *error)
{
	return fail(error, "the BMP is cut short or damaged; save it again");
}

static bool is_plain(const uint8_t *data, size_t size)
{
	unsigned bits = load_le16(data + BITS), compression = load_le32(data + COMPRESSION);
	const uint8_t *masks = data + AFTER_INFO;

	if (load_le32(data + INFO) < AFTER_INFO - INFO)
		return false;
	if (compression == WITH_MASKS)
		return bits == 32 && size >= AFTER_INFO + 12 && load_le32(masks) == 0xff0000 &&
		       load_le32(masks + 4) == 0xff00 && load_le32(masks + 8) == 0xff;
	return compression == UNCOMPRESSED && (bits == 8 || bits == 24 || bits == 32);
}

static int read_palette(struct picture *picture, const uint8_t *data, size_t size,
                        uint8_t palette[FULL_PALETTE][3], struct error *error)
{
	uint64_t at = (uint64_t)INFO + load_le32(data + INFO);
	size_t count = load_le32(data + PALETTE_COUNT);

	count = count ? count : FULL_PALETTE;
	if (count > FULL_PALETTE || at + count * PALETTE_ENTRY > size)
		return damaged(error);
	for (size_t i = 0; i < count; i++, at += PALETTE_ENTRY) {
		for (size_t channel = 0; channel < 3; channel++) {
			palette[i][channel] = data[at + channel];
			picture->has_color |= data[at + channel] != data[at];
		}
	}
	return 0;
}

int picture_decode_bmp(struct picture *picture, const uint8_t *data, size_t size,
                       struct error *error)
{
	uint8_t palette[FULL_PALETTE][3] = { { 0 } };
	size_t pixel_size, stride;
	int64_t height; /* negative if the rows run downwards */

	if (size < AFTER_INFO)
		return damaged(error);
	if (!is_plain(data, size))
		return fail(error, "the BMP is compressed, or has neither 8, 24 nor 32 bits a "
		                   "pixel; convert it to PNG");
	height = (int32_t)load_le32(data + HEIGHT);
	pixel_size = load_le16(data + BITS) / 8;
	picture->has_color = pixel_size > 1;
	if (picture_set_size(picture, load_le32(data + WIDTH), (unsigned)llabs(height), error) ||
	    (pixel_size == 1 && read_palette(picture, data, size, palette, error)))
		return -1;
	if (!picture->grey)
		return 0;
	stride = round_up(picture->width * pixel_size, 4);
	if (load_le32(data + PIXELS_AT) + (uint64_t)stride * picture->height > size)
		return damaged(error);
	for (size_t y = 0; y < picture->height; y++) {
		const uint8_t *in = data + load_le32(data + PIXELS_AT) +
		                    stride * (height < 0 ? y : picture->height - 1 - y);

		for (size_t x = 0; x < picture->width; x++, in += pixel_size) {
			const uint8_t *bgr = pixel_size == 1 ? palette[*in] : in;

			picture_put(picture, y * picture->width + x, widen(bgr[2], 8),
			            widen(bgr[1], 8), widen(bgr[0], 8));
		}
	}
	return 0;
}
