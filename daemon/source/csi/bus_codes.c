#include "source/csi/bus_codes.h"

#include <linux/media-bus-format.h>

#include "base/util.h"

#ifndef MEDIA_BUS_FMT_Y16_1X16
#define MEDIA_BUS_FMT_Y16_1X16 0x202e
#endif

#define MOSAIC(PATTERN, BITS)                                                 \
	{                                                                     \
		MEDIA_BUS_FMT_S##PATTERN##BITS##_1X##BITS, "S" #PATTERN #BITS \
	}
#define BAYER(BITS) MOSAIC(BGGR, BITS), MOSAIC(GBRG, BITS), MOSAIC(GRBG, BITS), MOSAIC(RGGB, BITS)

static const struct {
	uint32_t code;
	const char *format;
} codes[] = {
	{ MEDIA_BUS_FMT_Y8_1X8, "GREY" },
	{ MEDIA_BUS_FMT_Y10_1X10, "Y10" },
	{ MEDIA_BUS_FMT_Y12_1X12, "Y12" },
	{ MEDIA_BUS_FMT_Y16_1X16, "Y16" },
	BAYER(8),
	BAYER(10),
	BAYER(12),
	BAYER(16),
	{ MEDIA_BUS_FMT_YUYV8_1X16, "YUYV" },
	{ MEDIA_BUS_FMT_YUYV8_2X8, "YUYV" },
	{ MEDIA_BUS_FMT_UYVY8_1X16, "UYVY" },
	{ MEDIA_BUS_FMT_UYVY8_2X8, "UYVY" },
};

const struct format *bus_code_format(uint32_t code)
{
	for (size_t i = 0; i < COUNT(codes); i++)
		if (codes[i].code == code)
			return format_by_name(codes[i].format);
	return NULL;
}

uint32_t bus_code_widened(uint32_t code)
{
	const struct format *narrow = bus_code_format(code);

	for (size_t i = 0; narrow && i < COUNT(codes); i++) {
		const struct format *wide = format_by_name(codes[i].format);

		if (wide->bits == 16 && wide->color == narrow->color &&
		    wide->pattern == narrow->pattern)
			return codes[i].code;
	}
	return 0;
}

bool bus_formats_alike(const struct format *a, const struct format *b)
{
	return a && b && a->bits == b->bits && a->color == b->color && a->pattern == b->pattern &&
	       !packing_is_interleaved(a->packing) && !packing_is_interleaved(b->packing);
}
