/* Turns one eye's raw image into its rectified, grey one. */
#pragma once

#include <stdbool.h>

#include "rect/remap.h"
#include "stereod.h"

struct rectifier {
	remap_row_fn *remap_row;
	/* As remap.h describes them, row after row; NULL if the image is rectified already. */
	uint32_t *offsets;
	uint16_t *fractions;
	bool bayer;
	struct image grey; /* where Bayer goes first, if it is to be remapped */
};

/*
 * `shape` is any image with the size and pitch of those to come. Returns false for lack of memory;
 * call rectifier_finish() either way.
 */
bool rectifier_init(struct rectifier *rectifier, const struct stereod_eye *eye,
                    const struct image *shape, bool bayer, enum cpu_level level);
void rectifier_finish(struct rectifier *rectifier);

void rectifier_run(const struct rectifier *rectifier, const struct image *in,
                   const struct image *out);
