#include "unpack/mode.h"

const char *const layout_names[] = { "auto",       "interleaved", "side-by-side",
	                             "top-bottom", "mono",        "separate" };

bool mode_is_double_width(unsigned width, unsigned height)
{
	/* Two 5:4 pictures are 2.5 times as wide as high; one cinema picture is 2.4 at most. */
	return 2 * width >= 5 * height;
}

int mode_check_size(unsigned width, unsigned height, struct error *error)
{
	if (width < 1 || height < 1 || width > MODE_MAX_SIDE || height > MODE_MAX_SIDE ||
	    width * height > MODE_MAX_PIXELS)
		return fail(error,
		            "%ux%u is outside the limits of 1 to %d pixels a side and %d in all; "
		            "choose another size",
		            width, height, MODE_MAX_SIDE, MODE_MAX_PIXELS);
	return 0;
}

int mode_lacks_memory(const struct mode *mode, struct error *error)
{
	return fail(error,
	            "there is not enough memory for frames of %ux%u; raise the daemon's limits",
	            mode->width, mode->height);
}

/* The pattern of a picture that begins at (x, y) of a mosaic. */
static enum stereod_pattern pattern_at(enum stereod_pattern pattern, unsigned x, unsigned y)
{
	/* Counted from BGGR, bit 0 of a pattern is its column phase and bit 1 its row phase. */
	if (pattern == STEREOD_PATTERN_NONE)
		return pattern;
	return STEREOD_PATTERN_BGGR + ((pattern - STEREOD_PATTERN_BGGR) ^ (x & 1) ^ (y & 1) << 1);
}

enum stereod_pattern mode_pattern_of(const struct mode *mode, unsigned eye)
{
	enum stereod_pattern pattern = mode->planes[mode_plane_of(mode, eye)].pattern;

	return mode->rotated ? pattern_at(pattern, mode->plane_width - 1, mode->plane_height - 1)
	                     : pattern;
}

static int choose_packing(struct mode *mode, struct error *error)
{
	const char *name = mode->format->fourcc;

	mode->packing = mode->format->packing;
	if (packing_is_interleaved(mode->packing)) {
		if (mode->layout != LAYOUT_AUTO && mode->layout != LAYOUT_INTERLEAVED)
			return fail(error, "%s holds both eyes interleaved, not %s; remove %s",
			            name, layout_names[mode->layout],
			            mode->layout == LAYOUT_SEPARATE ? "camera.right_source"
			                                            : "camera.layout");
		mode->layout = LAYOUT_INTERLEAVED;
		if (mode->packing == PACKING_Y12I && mode->stride >= 4 * mode->width)
			mode->packing = PACKING_Y12I_PADDED;
	} else if (mode->layout == LAYOUT_INTERLEAVED) {
		if (packing_size(mode->packing, 4) != 8)
			return fail(error,
			            "camera.layout = interleaved reads a format of two bytes a "
			            "pixel as Y8I, and %s is not one; choose another layout",
			            name);
		mode->packing = PACKING_Y8I;
	} else if (mode->layout == LAYOUT_AUTO) {
		mode->layout = mode_is_double_width(mode->width, mode->height) ? LAYOUT_SIDE_BY_SIDE
		                                                               : LAYOUT_MONO;
	}
	return 0;
}

static int place_planes(struct mode *mode, struct error *error)
{
	struct mode_plane *second = &mode->planes[1];
	bool across = mode->layout == LAYOUT_SIDE_BY_SIDE, down = mode->layout == LAYOUT_TOP_BOTTOM;
	unsigned rows = mode->height - mode->status_rows;

	if (mode->status_rows >= mode->height || (across && mode->width % 2) || (down && rows % 2))
		return fail(error,
		            "%ux%u does not divide into two pictures %s; check camera.width, "
		            "camera.height and camera.layout",
		            mode->width, mode->height, layout_names[mode->layout]);
	mode->plane_count = mode->layout == LAYOUT_MONO ? 1 : 2;
	mode->plane_width = across ? mode->width / 2 : mode->width;
	mode->plane_height = down ? rows / 2 : rows;
	mode->planes[0] = (struct mode_plane){ 0 };
	second->buffer = mode->layout == LAYOUT_SEPARATE;
	second->x = across ? mode->plane_width : 0;
	second->y = down ? mode->plane_height : 0;
	for (unsigned i = 0; i < 2; i++)
		mode->planes[i].pattern =
			mode->layout == LAYOUT_INTERLEAVED
				? STEREOD_PATTERN_NONE
				: pattern_at(mode->format->pattern, mode->planes[i].x,
		                             mode->planes[i].y);
	return 0;
}

static int place_on_wire(struct mode *mode, struct error *error)
{
	size_t row_size;

	if (choose_packing(mode, error) || place_planes(mode, error))
		return -1;
	row_size = packing_size(mode->packing, mode->width);
	if (format_is_compressed(mode->format))
		mode->stride = (unsigned)round_up(row_size, MODE_JPEG_BLOCK);
	if (!mode->stride)
		mode->stride = (unsigned)row_size;
	if (mode->stride < row_size || mode->stride > MODE_MAX_STRIDE)
		return fail(error,
		            "a row of %u %s pixels takes %zu bytes, so a stride of %u cannot be "
		            "right; set camera.stride in bytes, up to %d",
		            mode->width, mode->format->fourcc, row_size, mode->stride,
		            MODE_MAX_STRIDE);
	mode->color = mode->layout == LAYOUT_INTERLEAVED ? COLOR_NONE : mode->format->color;
	if (mode->color == COLOR_JPEG)
		mode->yuv_coding = YUV_FULL_RANGE; /* as JFIF has it, whatever the driver says */
	mode->rows = mode->height + (mode->color == COLOR_NV12 ? (mode->height + 1) / 2 : 0);
	mode->frame_size = (size_t)mode->stride * (mode->rows - 1) + row_size;
	return 0;
}

int mode_resolve(struct mode *mode, struct error *error)
{
	unsigned room;

	if (mode_check_size(mode->width, mode->height, error) ||
	    (mode->format && place_on_wire(mode, error)))
		return -1;
	if (!mode->format) {
		mode->packing = PACKING_WORDS;
		mode->stride = (unsigned)packing_size(mode->packing, mode->width);
		mode->plane_count = mode->layout == LAYOUT_MONO ? 1 : 2;
		mode->plane_width = mode->width;
		mode->plane_height = mode->height;
	}
	room = packing_bits(mode->packing);
	if (mode->shift >= room || mode->bits + mode->shift > room)
		return fail(error,
		            "a %s sample has %u bits, too few for camera.bits and camera.shift "
		            "together; lower one of them",
		            mode_format_name(mode), room);
	if (!mode->bits && mode->format)
		mode->bits = MIN(mode->format->bits, room - mode->shift);
	return 0;
}
