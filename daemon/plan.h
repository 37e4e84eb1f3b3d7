/* Everything that can be read and checked without a camera: the config, and the files it names. */
#pragma once

#include "source/feed/feed.h"

struct plan {
	struct config config;
	struct feed *feed;       /* NULL for a camera, and once it is being played */
	struct rigs rigs;        /* from depth.calibration */
	struct error rigs_error; /* why those files did not load, which does not stop `raw` */
};

/* Blocks. Returns NULL on failure. */
struct plan *plan_load(const struct config_origin *origin, struct error *error);
void plan_free(struct plan *plan);

/* Finds the calibration for an open source. Returns where it is from, or NULL. */
const char *plan_calibrate(const struct plan *plan, const struct source_info *info,
                           struct stereod_calibration *out, struct error *error);

/*
 * Tries the calibration as far as can be told in advance. Returns 1 if it is good, 0 if there is
 * none to try, and -1 if the config asks for one that cannot be used.
 */
int plan_check_calibration(const struct plan *plan, struct stereod_calibration *out,
                           struct error *error);
