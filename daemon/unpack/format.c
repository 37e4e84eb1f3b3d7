#include "unpack/format.h"

#include <string.h>

#include "base/util.h"

const struct format formats[] = {
	{ "Y12I", PACKING_Y12I, 12, STEREOD_PATTERN_NONE, NULL },
	{ "Y16I", PACKING_Y16I, 16, STEREOD_PATTERN_NONE, NULL },
	{ "Y8I", PACKING_Y8I, 8, STEREOD_PATTERN_NONE, NULL },
	{ "Y12", PACKING_WORDS, 12, STEREOD_PATTERN_NONE, NULL },
	{ "Y10", PACKING_WORDS, 10, STEREOD_PATTERN_NONE, NULL },
	{ "Y10P", PACKING_MIPI10, 10, STEREOD_PATTERN_NONE, NULL },
	{ "BG12", PACKING_WORDS, 12, STEREOD_PATTERN_BGGR, "SBGGR12" },
	{ "GB12", PACKING_WORDS, 12, STEREOD_PATTERN_GBRG, "SGBRG12" },
	{ "BA12", PACKING_WORDS, 12, STEREOD_PATTERN_GRBG, "SGRBG12" },
	{ "RG12", PACKING_WORDS, 12, STEREOD_PATTERN_RGGB, "SRGGB12" },
	{ "BG10", PACKING_WORDS, 10, STEREOD_PATTERN_BGGR, "SBGGR10" },
	{ "GB10", PACKING_WORDS, 10, STEREOD_PATTERN_GBRG, "SGBRG10" },
	{ "BA10", PACKING_WORDS, 10, STEREOD_PATTERN_GRBG, "SGRBG10" },
	{ "RG10", PACKING_WORDS, 10, STEREOD_PATTERN_RGGB, "SRGGB10" },
	{ "BYR2", PACKING_WORDS, 16, STEREOD_PATTERN_BGGR, "SBGGR16" },
	{ "GB16", PACKING_WORDS, 16, STEREOD_PATTERN_GBRG, "SGBRG16" },
	{ "GR16", PACKING_WORDS, 16, STEREOD_PATTERN_GRBG, "SGRBG16" },
	{ "RG16", PACKING_WORDS, 16, STEREOD_PATTERN_RGGB, "SRGGB16" },
	/* After the others, since some drivers also list their 10-bit or Bayer data as Y16. */
	{ "Y16", PACKING_WORDS, 16, STEREOD_PATTERN_NONE, NULL },
	{ "GREY", PACKING_BYTES, 8, STEREOD_PATTERN_NONE, "GRAY" },
	{ "YUYV", PACKING_LUMA, 8, STEREOD_PATTERN_NONE, "YUY2" },
	{ "", PACKING_COUNT, 0, STEREOD_PATTERN_NONE, NULL },
};

static const struct {
	unsigned bytes, pixels, bits;
} packings[PACKING_COUNT] = {
	[PACKING_Y12I] = { 3, 1, 12 },  [PACKING_Y12I_PADDED] = { 4, 1, 12 },
	[PACKING_Y8I] = { 2, 1, 8 },    [PACKING_Y16I] = { 4, 1, 16 },
	[PACKING_BYTES] = { 1, 1, 8 },  [PACKING_LUMA] = { 2, 1, 8 },
	[PACKING_WORDS] = { 2, 1, 16 }, [PACKING_MIPI10] = { 5, 4, 10 },
};

const struct format *format_by_name(const char *name)
{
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

size_t packing_size(enum packing packing, size_t pixels)
{
	return (pixels + packings[packing].pixels - 1) / packings[packing].pixels *
	       packings[packing].bytes;
}

unsigned packing_bits(enum packing packing)
{
	return packings[packing].bits;
}
