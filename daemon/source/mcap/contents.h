/* Finds the stereo pair in a recording by reading its beginning. */
#pragma once

#include "config/config.h"
#include "source/mcap/bag_image.h"

/* How far into a file its first pair may lie, as stored and unpacked. */
#define MAX_SCAN (1024 * MIB)
#define MAX_UNPACKED (4 * (uint64_t)MAX_SCAN)

struct bag_eye {
	struct channel images, infos; /* the latter is MESSAGE_OTHER without a calibration */
	struct bag_image usual_image; /* without its data */
	struct ros_camera_info first_info;
};

struct contents {
	unsigned eye_count;
	struct bag_eye eyes[2]; /* the same twice if there is one */
	int64_t interval_ns;    /* 0 if unknown */
};

/* `topics` is the user's choice, if any. Both `contents` and `why_no_info` must be cleared. */
int contents_find(struct contents *contents, struct bag *bag, const struct config_pair *topics,
                  struct error *why_no_info, struct error *error);
