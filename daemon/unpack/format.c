#include "unpack/format.h"

#include <string.h>

#include "base/util.h"

#define GREY(FOURCC, PACKING, BITS, ALIAS)                                     \
	{                                                                      \
		FOURCC, PACKING, BITS, COLOR_NONE, STEREOD_PATTERN_NONE, ALIAS \
	}
#define YUV(FOURCC, PACKING, COLOR, ALIAS)                             \
	{                                                              \
		FOURCC, PACKING, 8, COLOR, STEREOD_PATTERN_NONE, ALIAS \
	}
#define MOSAIC(FOURCC, PACKING, BITS, PATTERN, SUFFIX)                          \
	{                                                                       \
		FOURCC, PACKING, BITS, COLOR_MOSAIC, STEREOD_PATTERN_##PATTERN, \
			"S" #PATTERN #BITS SUFFIX                               \
	}
#define BAYER(BG, GB, GR, RG, PACKING, BITS, SUFFIX)                                      \
	MOSAIC(BG, PACKING, BITS, BGGR, SUFFIX), MOSAIC(GB, PACKING, BITS, GBRG, SUFFIX), \
		MOSAIC(GR, PACKING, BITS, GRBG, SUFFIX), MOSAIC(RG, PACKING, BITS, RGGB, SUFFIX)

/* New rows go last, so that a camera that was left to choose keeps its format. */
const struct format formats[] = {
	GREY("Y12I", PACKING_Y12I, 12, NULL),
	GREY("Y16I", PACKING_Y16I, 16, NULL),
	GREY("Y8I", PACKING_Y8I, 8, NULL),
	GREY("Y12", PACKING_WORDS, 12, NULL),
	GREY("Y10", PACKING_WORDS, 10, NULL),
	GREY("Y10P", PACKING_MIPI10, 10, NULL),
	BAYER("BG12", "GB12", "BA12", "RG12", PACKING_WORDS, 12, ""),
	BAYER("BG10", "GB10", "BA10", "RG10", PACKING_WORDS, 10, ""),
	BAYER("BYR2", "GB16", "GR16", "RG16", PACKING_WORDS, 16, ""),
	/* After the others, since some drivers also list their 10-bit or Bayer data as Y16. */
	GREY("Y16", PACKING_WORDS, 16, NULL),
	GREY("GREY", PACKING_BYTES, 8, "GRAY"),
	YUV("YUYV", PACKING_LUMA, COLOR_YUYV, "YUY2"),
	GREY("Y12P", PACKING_MIPI12, 12, NULL),
	BAYER("pBCC", "pGCC", "pgCC", "pRCC", PACKING_MIPI12, 12, "P"),
	BAYER("pBAA", "pGAA", "pgAA", "pRAA", PACKING_MIPI10, 10, "P"),
	BAYER("BA81", "GBRG", "GRBG", "RGGB", PACKING_BYTES, 8, ""),
	YUV("UYVY", PACKING_ODD_LUMA, COLOR_UYVY, NULL),
	YUV("NV12", PACKING_BYTES, COLOR_NV12, NULL),
	YUV("MJPG", PACKING_BYTES, COLOR_JPEG, "MJPEG"),
	GREY("", PACKING_COUNT, 0, NULL),
};

static const struct {
	unsigned bytes, pixels, bits;
} packings[PACKING_COUNT] = {
	[PACKING_Y12I] = { 3, 1, 12 },   [PACKING_Y12I_PADDED] = { 4, 1, 12 },
	[PACKING_Y8I] = { 2, 1, 8 },     [PACKING_Y16I] = { 4, 1, 16 },
	[PACKING_BYTES] = { 1, 1, 8 },   [PACKING_LUMA] = { 2, 1, 8 },
	[PACKING_WORDS] = { 2, 1, 16 },  [PACKING_MIPI10] = { 5, 4, 10 },
	[PACKING_MIPI12] = { 3, 2, 12 }, [PACKING_ODD_LUMA] = { 2, 1, 8 },
};

const struct format *format_by_name(const char *name)
{
	/* pGAA and pgAA differ only in case. */
	for (const struct format *format = formats; format->bits; format++)
		if (strcmp(name, format->fourcc) == 0)
			return format;
	for (const struct format *format = formats; format->bits; format++)
		if (strcasecmp(name, format->fourcc) == 0 ||
		    (format->alias && strcasecmp(name, format->alias) == 0))
			return format;
	return NULL;
}

const struct format *format_by_code(uint32_t code)
{
	for (const struct format *format = formats; format->bits; format++)
		if (format_code(format) == code)
			return format;
	return NULL;
}

uint32_t format_code(const struct format *format)
{
	uint8_t letters[4] = { ' ', ' ', ' ', ' ' };

	for (size_t i = 0; format->fourcc[i]; i++)
		letters[i] = (uint8_t)format->fourcc[i];
	return load_le32(letters);
}

unsigned packing_group(enum packing packing)
{
	return packings[packing].pixels;
}

size_t packing_size(enum packing packing, size_t pixels)
{
	return (pixels + packings[packing].pixels - 1) / packings[packing].pixels *
	       packings[packing].bytes;
}

unsigned packing_bits(enum packing packing)
{
	return packings[packing].bits;
}
