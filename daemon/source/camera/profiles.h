/* What is known of particular cameras beyond what their drivers say. */
#pragma once

#include "unpack/mode.h"

enum quirk {
	QUIRK_RIGHT_IN_LOW_BITS = 1 << 0, /* in Y12I; the kernel's definition has left there */
	QUIRK_TEN_BITS = 1 << 1,          /* in Y12I and Y16I */
	QUIRK_STATUS_ROW = 1 << 2,        /* the last row is not image */
	QUIRK_D4XX_UNIT = 1 << 3,         /* extension unit 3 is Intel's; on others it is not */
	QUIRK_SERIAL_BESIDE = 1 << 4, /* the number on its label belongs to another USB device */
};

struct profile {
	uint16_t vendor, product;
	unsigned quirks;
	const char *name;
	/* A format that carries both eyes although its name does not say so, and how. */
	const char *stereo_format;
	enum layout layout;
};

/* Returns NULL for an unknown camera. */
const struct profile *profile_find(unsigned vendor, unsigned product);

/* Whether frames of this format and size hold two eyes. `profile` may be NULL. */
bool profile_is_stereo(const struct profile *profile, const struct format *format, unsigned width,
                       unsigned height);

/* Whether a node with this format has Intel's unit; a D4xx's colour function has another there. */
bool profile_has_d4xx_unit(const struct profile *profile, const struct format *format);

/* Adds what the profile knows to a mode that has its format. `profile` may be NULL. */
void profile_apply(const struct profile *profile, struct mode *mode);
