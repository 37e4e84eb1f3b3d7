#include "formats.h"

#include <linux/kernel.h>

#define BAYER(order, bits, suffix, storage)                                                   \
	{                                                                                     \
		V4L2_PIX_FMT_S##order##bits##suffix, MEDIA_BUS_FMT_S##order##bits##_1X##bits, \
			order, bits, storage                                                  \
	}
#define BAYERS(...)                                                                   \
	BAYER(BGGR, __VA_ARGS__), BAYER(GBRG, __VA_ARGS__), BAYER(GRBG, __VA_ARGS__), \
		BAYER(RGGB, __VA_ARGS__)

static const struct format formats[] = {
	{ V4L2_PIX_FMT_YUYV, MEDIA_BUS_FMT_YUYV8_2X8, GREY, 8, YUYV },
	BAYERS(8, , BYTES),
	BAYERS(10, P, MIPI_PACKED),
	BAYERS(10, , LOW_BITS),
	BAYERS(12, P, MIPI_PACKED),
	BAYERS(12, , LOW_BITS),
	BAYERS(16, , HIGH_BITS),
	{ v4l2_fourcc('P', 'C', '1', 'R'), MEDIA_BUS_FMT_SRGGB16_1X16, RGGB, 16, COMPRESSED },
	{ v4l2_fourcc('P', 'C', '1', 'B'), MEDIA_BUS_FMT_SBGGR16_1X16, BGGR, 16, COMPRESSED },
	{ v4l2_fourcc('P', 'C', '1', 'g'), MEDIA_BUS_FMT_SGBRG16_1X16, GBRG, 16, COMPRESSED },
	{ v4l2_fourcc('P', 'C', '1', 'G'), MEDIA_BUS_FMT_SGRBG16_1X16, GRBG, 16, COMPRESSED },
	{ V4L2_PIX_FMT_GREY, MEDIA_BUS_FMT_Y8_1X8, GREY, 8, BYTES },
	{ V4L2_PIX_FMT_Y10P, MEDIA_BUS_FMT_Y10_1X10, GREY, 10, MIPI_PACKED },
	{ V4L2_PIX_FMT_Y10, MEDIA_BUS_FMT_Y10_1X10, GREY, 10, LOW_BITS },
	{ v4l2_fourcc('Y', '1', '2', 'P'), MEDIA_BUS_FMT_Y12_1X12, GREY, 12, MIPI_PACKED },
	{ V4L2_PIX_FMT_Y12, MEDIA_BUS_FMT_Y12_1X12, GREY, 12, LOW_BITS },
	{ V4L2_PIX_FMT_Y16, BUS_Y16, GREY, 16, HIGH_BITS },
	{ v4l2_fourcc('P', 'C', '1', 'M'), BUS_Y16, GREY, 16, COMPRESSED },
};

const struct format *format_at(unsigned index)
{
	return index < ARRAY_SIZE(formats) ? &formats[index] : NULL;
}

const struct format *format_of_code(u32 code)
{
	for (unsigned i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].code == code)
			return &formats[i];
	return NULL;
}

u32 format_bus_code(enum order order, unsigned bits)
{
	for (unsigned i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].order == order && formats[i].bits == bits &&
		    formats[i].storage != YUYV)
			return formats[i].code;
	return 0;
}

unsigned format_row_bytes(enum storage storage, unsigned bits, unsigned width)
{
	if (storage & (BYTES | COMPRESSED))
		return width;
	if (storage & (MIPI_PACKED | BIT_STREAM))
		return DIV_ROUND_UP(width * bits, 8);
	return 2 * width;
}
