/* Finds the stereo pair in a recording by reading its beginning. */
#pragma once

#include "source/mcap/bag_image.h"
#include "source/source.h"

/* How far into a file its first pair may lie, as stored and unpacked. */
#define MAX_SCAN (1024 * MIB)
#define MAX_UNPACKED (4 * (uint64_t)MAX_SCAN)

struct contents {
	unsigned eye_count;
	const struct channel *channels[2];
	struct bag_image images[2]; /* each eye's first, without its data */
	int64_t interval_ns;        /* 0 if unknown */
};

/* `topics` is the user's choice, if any. Fills in the calibration of `info`. */
int contents_find(struct contents *contents, struct bag *bag, const struct config_pair *topics,
                  struct source_info *info, struct error *error);
