/* Where each eye's samples lie in a source's frames, and which way round. */
#pragma once

#include <stdbool.h>

#include "base/error.h"
#include "unpack/format.h"

#define MODE_MAX_SIDE 8192
#define MODE_MAX_PIXELS (32 * 1024 * 1024) /* on the wire */
#define MODE_MAX_STRIDE 65536
#define MODE_JPEG_BLOCK 8 /* a decoder writes rows of whole blocks */

enum layout {
	LAYOUT_AUTO,
	LAYOUT_INTERLEAVED,
	LAYOUT_SIDE_BY_SIDE,
	LAYOUT_TOP_BOTTOM,
	LAYOUT_MONO,
	LAYOUT_SEPARATE, /* a buffer for each eye */
};

extern const char *const layout_names[];

struct mode {
	/* What the source knows. A zero stride or `bits` and LAYOUT_AUTO are to be worked out. */
	const struct format *format; /* NULL for a source that hands over planes */
	unsigned width, height, stride;
	enum layout layout;
	unsigned bits, shift;
	unsigned status_rows; /* at the bottom, and not image */
	unsigned yuv_coding;  /* YUV_REC_709 and YUV_FULL_RANGE */
	/* What is to be done to its frames, and what had been done before they were recorded. */
	bool swapped, rotated, was_swapped, was_rotated;
	unsigned was_shifted;

	/*
	 * What mode_resolve() adds. A source of planes states `color` and the patterns itself, and
	 * above, the size of one plane, `bits`, and LAYOUT_SEPARATE or LAYOUT_MONO.
	 */
	enum packing packing;
	enum color color;
	unsigned rows; /* of `stride` bytes, with any chroma */
	/* Once decoded, up to the last sample: the last padding may be missing. */
	size_t frame_size;
	unsigned plane_count, plane_width, plane_height;
	struct mode_plane {
		unsigned buffer, x, y;
		enum stereod_pattern pattern;
	} planes[2]; /* in the source's order */
};

/* Whether a frame of this shape is presumably two pictures next to each other. */
bool mode_is_double_width(unsigned width, unsigned height);

int mode_check_size(unsigned width, unsigned height, struct error *error);
int mode_resolve(struct mode *mode, struct error *error);

/* Fails, for a source that cannot allocate its frames. */
int mode_lacks_memory(const struct mode *mode, struct error *error);

static inline const char *mode_format_name(const struct mode *mode)
{
	return mode->format ? mode->format->fourcc : "planes";
}

/* Which of `planes` shows an eye. Upside down, the eyes have changed places. */
static inline unsigned mode_plane_of(const struct mode *mode, unsigned eye)
{
	return mode->plane_count == 2 ? eye ^ mode->swapped ^ mode->rotated : 0;
}

/* Of an eye as it is published. */
enum stereod_pattern mode_pattern_of(const struct mode *mode, unsigned eye);
