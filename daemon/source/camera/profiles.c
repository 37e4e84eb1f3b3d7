#include "source/camera/profiles.h"

#define REALSENSE(PRODUCT, NAME, QUIRKS)                                              \
	{                                                                             \
		0x8086, PRODUCT, QUIRK_RIGHT_IN_LOW_BITS | QUIRK_TEN_BITS | (QUIRKS), \
			"RealSense " NAME, NULL, LAYOUT_AUTO                          \
	}
#define R200(PRODUCT, NAME) REALSENSE(PRODUCT, NAME, QUIRK_STATUS_ROW)
#define D400(PRODUCT, NAME) REALSENSE(PRODUCT, NAME, QUIRK_D4XX_UNIT)
#define D500(PRODUCT, NAME) REALSENSE(PRODUCT, NAME, 0)
#define ZED(PRODUCT, NAME)                                                              \
	{                                                                               \
		0x2b03, PRODUCT, QUIRK_SERIAL_BESIDE, NAME, "YUYV", LAYOUT_SIDE_BY_SIDE \
	}

static const struct profile profiles[] = {
	R200(0x0a80, "R200"),
	R200(0x0abf, "LR200"),
	R200(0x0acb, "ZR300"),
	D400(0x0ad1, "D400"),
	D400(0x0ad2, "D410"),
	D400(0x0ad3, "D415"),
	D400(0x0ad4, "D430"),
	D400(0x0ad5, "D430 with tracking"),
	D400(0x0ad6, "D4xx on USB 2"),
	D400(0x0af2, "D400 with IMU"),
	D400(0x0af6, "D420"),
	D400(0x0afe, "D420 with tracking"),
	D400(0x0aff, "D410 with tracking"),
	D400(0x0b00, "D400 with tracking"),
	D400(0x0b01, "D430 with tracking and colour"),
	D400(0x0b03, "D460"),
	D400(0x0b07, "D435"),
	D400(0x0b0c, "D405U"),
	D400(0x0b3a, "D435i"),
	D400(0x0b49, "D416"),
	D400(0x0b4b, "D430i"),
	D400(0x0b52, "D416 with colour"),
	D400(0x0b5b, "D405"),
	D400(0x0b5c, "D455"),
	D400(0x1155, "D421"),
	D400(0x1156, "D436"),
	D500(0x0b56, "D555"),
	D500(0x0b6a, "D585"),
	D500(0x0b6b, "D585S"),
	ZED(0xf580, "ZED"),
	ZED(0xf582, "ZED"),
	ZED(0xf680, "ZED Mini"),
	ZED(0xf682, "ZED Mini"),
	ZED(0xf780, "ZED 2"),
	ZED(0xf880, "ZED 2i"),
	{ 0x2560, 0xc114, 0, "e-con Tara", "Y16", LAYOUT_INTERLEAVED },
};

const struct profile *profile_find(unsigned vendor, unsigned product)
{
	for (size_t i = 0; i < COUNT(profiles); i++)
		if (profiles[i].vendor == vendor && profiles[i].product == product)
			return &profiles[i];
	return NULL;
}

static bool is_stereo_format(const struct profile *profile, const struct format *format)
{
	return profile->stereo_format && format_by_name(profile->stereo_format) == format;
}

bool profile_is_stereo(const struct profile *profile, const struct format *format, unsigned width,
                       unsigned height)
{
	if (packing_is_interleaved(format->packing))
		return true;
	return profile ? is_stereo_format(profile, format)
	               : height && mode_is_double_width(width, height);
}

bool profile_has_d4xx_unit(const struct profile *profile, const struct format *format)
{
	return profile && profile->quirks & QUIRK_D4XX_UNIT &&
	       packing_is_interleaved(format->packing);
}

void profile_apply(const struct profile *profile, struct mode *mode)
{
	enum packing packing = mode->format->packing;

	if (!profile)
		return;
	if (is_stereo_format(profile, mode->format))
		mode->layout = profile->layout;
	else if (!packing_is_interleaved(packing))
		mode->layout = LAYOUT_MONO;
	mode->swapped = profile->quirks & QUIRK_RIGHT_IN_LOW_BITS && packing == PACKING_Y12I;
	if (profile->quirks & QUIRK_TEN_BITS &&
	    (packing == PACKING_Y12I || packing == PACKING_Y16I))
		mode->bits = 10;
	mode->status_rows = profile->quirks & QUIRK_STATUS_ROW && packing_is_interleaved(packing);
}
