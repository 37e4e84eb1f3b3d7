/* Turns one eye, as color_input.h has it, into rectified red, green and blue. */
#pragma once

#include "base/cpu.h"
#include "base/image.h"
#include "unpack/format.h"

struct converter_settings {
	enum color color;
	enum stereod_pattern pattern;
	unsigned bits;
	struct image shape;            /* the size and the pitch of all images to come */
	const struct stereod_eye *eye; /* NULL to leave it unrectified; needed only at first */
	enum cpu_level level;
	unsigned yuv_coding;
};

struct converter;

/* Returns NULL for lack of memory. */
struct converter *converter_new(const struct converter_settings *settings);
void converter_free(struct converter *converter);

void converter_run(struct converter *converter, const struct image *in, const struct image rgb[3]);
