/* The V4L2 pixel formats that stereod reads. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "stereod.h"

/* How samples lie in a row. The first four hold both eyes. */
enum packing {
	PACKING_Y12I,
	PACKING_Y12I_PADDED, /* a fourth, unused byte for each pixel */
	PACKING_Y8I,
	PACKING_Y16I,
	PACKING_BYTES,
	PACKING_LUMA, /* the even bytes */
	PACKING_ODD_LUMA,
	PACKING_WORDS,
	PACKING_MIPI10,
	PACKING_MIPI12,
	PACKING_COUNT
};

/* Where a frame has its colour. */
enum color {
	COLOR_NONE,
	COLOR_MOSAIC,
	COLOR_YUYV,
	COLOR_UYVY,
	COLOR_NV12, /* after the luma: Cb and Cr in turn, for every two rows */
	COLOR_JPEG, /* the packing is that of the decoded luma */
	COLOR_RGB,  /* in no format: pictures and bags bring it beside their grey */
};

/* The bits that say how Y, Cb and Cr stand for colours. With none: Rec. 601, in video's range. */
#define YUV_REC_709 0x1u
#define YUV_FULL_RANGE 0x2u

struct format {
	char fourcc[5]; /* without trailing spaces */
	enum packing packing;
	unsigned bits;
	enum color color;
	enum stereod_pattern pattern;
	const char *alias; /* the name in videodev2.h, where that differs */
};

/* Ordered by preference, and ended by an empty row. */
extern const struct format formats[];

/* Both return NULL for a format that is not in the table. */
const struct format *format_by_name(const char *name);
const struct format *format_by_code(uint32_t code);

uint32_t format_code(const struct format *format);

static inline int packing_is_interleaved(enum packing packing)
{
	return packing <= PACKING_Y16I;
}

static inline bool format_is_compressed(const struct format *format)
{
	return format->color == COLOR_JPEG;
}

/* How many pixels share their bytes. */
unsigned packing_group(enum packing packing);

/* The bytes that `pixels` take. */
size_t packing_size(enum packing packing, size_t pixels);

/* How many bits the packing has for one sample. */
unsigned packing_bits(enum packing packing);
