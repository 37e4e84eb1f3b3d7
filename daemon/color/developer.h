/* Turns one eye, as color/tap.h has it, into rectified red, green and blue. */
#pragma once

#include "base/cpu.h"
#include "base/image.h"
#include "unpack/format.h"

struct develop_settings {
	enum colour colour;
	enum stereod_pattern pattern;
	unsigned bits;
	struct image shape;            /* the size and the pitch of all images to come */
	const struct stereod_eye *eye; /* NULL to leave it unrectified; needed only at first */
	enum cpu_level level;
};

struct developer;

/* Returns NULL for lack of memory. */
struct developer *developer_new(const struct develop_settings *settings);
void developer_free(struct developer *developer);

void developer_run(struct developer *developer, const struct image *in, const struct image rgb[3]);
