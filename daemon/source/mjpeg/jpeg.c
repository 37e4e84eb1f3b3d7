#include "source/mjpeg/jpeg.h"

#include <string.h>

#include "source/mjpeg/jpeg_guard.h"

#define NEUTRAL 128
#define MARKER 0xff
#define START_OF_IMAGE 0xd8
#define FIRST_SEGMENT 0xc0
#define START_OF_SCAN 0xda

/* One row of blocks, as the library decodes it. Luma goes straight to its place. */
struct strip {
	size_t top, height;
	JSAMPROW luma[MAX_SAMP_FACTOR * DCTSIZE];
	JSAMPARRAY planes[3];
};

static void take_color(const struct jpeg_decompress_struct *jpeg, const struct strip *strip,
                       const struct jpeg_target *target)
{
	const jpeg_component_info *chroma = &jpeg->comp_info[jpeg->num_components - 1];
	size_t count = target->color_width,
	       last = MIN(strip->top + strip->height, target->y + target->color_height);
	unsigned halved = (unsigned)__builtin_ctz(
		(unsigned)(jpeg->max_h_samp_factor / chroma->h_samp_factor));

	for (size_t y = MAX(strip->top, target->y); y < last; y++) {
		size_t row = (y - strip->top) * (size_t)chroma->v_samp_factor /
		             (size_t)jpeg->max_v_samp_factor;
		uint16_t *restrict out = target->color + (y - target->y) * count;
		const uint8_t *luma = strip->luma[y - strip->top] + target->x;

		for (size_t x = 0; x < count; x++)
			out[x] = (uint16_t)(luma[x] |
			                    (jpeg->num_components == 1
			                             ? NEUTRAL
			                             : strip->planes[1 + x % 2][row]
			                                            [(target->x + x) >> halved])
			                            << 8);
	}
}

/* Grey, or luma at full size and two like planes of chroma: what every camera sends. */
static bool is_plain(struct jpeg_decompress_struct *jpeg)
{
	const jpeg_component_info *part = jpeg->comp_info;

	/* Several scans can ask for any amount of work. */
	if (jpeg_has_multiple_scans(jpeg) || part->h_samp_factor != jpeg->max_h_samp_factor ||
	    part->v_samp_factor != jpeg->max_v_samp_factor)
		return false;
	return jpeg->jpeg_color_space == JCS_GRAYSCALE ||
	       (jpeg->jpeg_color_space == JCS_YCbCr && part->h_samp_factor != 3 &&
	        part[1].h_samp_factor != 3 && part[1].h_samp_factor == part[2].h_samp_factor &&
	        part[1].v_samp_factor == part[2].v_samp_factor);
}

static int decode(struct jpeg_decompress_struct *jpeg, void *user, struct error *error)
{
	const struct jpeg_target *target = user;
	struct strip strip = { .planes = { strip.luma } };
	JSAMPROW below;

	if (jpeg->image_width != target->width || jpeg->image_height != target->height)
		return fail(
			error,
			"it is %ux%u where %ux%u was agreed; check camera.width and camera.height",
			jpeg->image_width, jpeg->image_height, target->width, target->height);
	if (!is_plain(jpeg))
		return fail(error, "it is progressive, or neither YCbCr nor grey as MJPEG is; "
		                   "choose another camera.format");
	strip.height = (size_t)jpeg->max_v_samp_factor * DCTSIZE;
	jpeg->raw_data_out = TRUE;
	for (int i = 1; i < jpeg->num_components; i++)
		jpeg->comp_info[i].component_needed = target->color != NULL;
	jpeg_start_decompress(jpeg);
	below = *jpeg_new_rows(jpeg, target->stride, 1);
	for (int i = 1; i < jpeg->num_components && target->color; i++)
		strip.planes[i] = jpeg_new_rows(jpeg, target->stride, strip.height);
	for (; strip.top < target->height; strip.top += strip.height) {
		for (size_t y = strip.top; y < strip.top + strip.height; y++)
			strip.luma[y - strip.top] =
				y < target->height ? target->luma + y * target->stride : below;
		jpeg_read_raw_data(jpeg, strip.planes, (JDIMENSION)strip.height);
		if (target->color)
			take_color(jpeg, &strip, target);
	}
	return 0;
}

/* The library supplies the standard Huffman tables, which MJPEG frames may leave out. */
bool jpeg_decode(const uint8_t *data, size_t size, const struct jpeg_target *target,
                 enum drop_cause *cause, struct error *error)
{
	enum jpeg_outcome outcome = jpeg_guarded(data, size, decode, (void *)target, error);

	if (outcome == JPEG_CUT_SHORT || outcome == JPEG_CORRUPT)
		error_set(error, "it is cut short or corrupt (%s); check the cable", error->text);
	*cause = outcome == JPEG_CUT_SHORT ? DROP_SHORT : DROP_ERROR;
	return outcome == JPEG_DECODED;
}

static int take_size(struct jpeg_decompress_struct *jpeg, void *user, struct error *error)
{
	*(struct jpeg_size *)user = (struct jpeg_size){ jpeg->image_width, jpeg->image_height };
	return 0;
}

struct jpeg_size jpeg_size_of(const uint8_t *data, size_t size)
{
	struct jpeg_size found = { 0, 0 };

	jpeg_guarded(data, size, take_size, &found, &(struct error){ "" });
	return found;
}

size_t jpeg_first_size(const uint8_t *data, size_t size)
{
	static const uint8_t start[] = { MARKER, START_OF_IMAGE, MARKER };
	const uint8_t *next;
	size_t at = 2;

	/* A segment of the header may hold a thumbnail. Compressed data cannot hold that marker. */
	while (at + 4 <= size && data[at] == MARKER && data[at + 1] >= FIRST_SEGMENT &&
	       data[at + 1] != START_OF_IMAGE && data[at + 1] != START_OF_SCAN) {
		size_t length =
			data[at + 1] == MARKER ? 1 : 2 + (size_t)(data[at + 2] << 8 | data[at + 3]);

		/* A table that no marker follows was cut short, and the next frame begins in it. */
		if (data[at + 1] < JPEG_APP0 && at + length < size && data[at + length] != MARKER)
			break;
		at += length;
	}
	next = at < size ? memmem(data + at, size - at, start, sizeof(start)) : NULL;
	return next ? (size_t)(next - data) : size;
}
