/* Everything that can be read and checked without a camera: the config, and the files it names. */
#pragma once

#include "source/feed/feed.h"
#include "stage/budget.h"

struct plan {
	struct config config;
	struct feed *feed;       /* NULL for a camera, and once it is being played */
	struct rigs rigs;        /* from depth.calibration */
	struct error rigs_error; /* why those files did not load, which does not stop `raw` */
	struct error failure;    /* in a plan of plan_idle(), and otherwise empty */
};

/* Blocks. Returns NULL on failure. */
struct plan *plan_load(const struct config_origin *origin, struct error *error);

/* A plan with no source, which waits for a reload because of `failure`. */
struct plan *plan_idle(const struct error *failure);

void plan_free(struct plan *plan);

/*
 * Tries the calibration as far as can be told in advance. Returns 1 if it is good, 0 if there is
 * none to try, and -1 if the config asks for one that cannot be used.
 */
int plan_check_calibration(const struct plan *plan, struct resolved_rig *out, struct error *error);

/*
 * Planes that take as much memory as a raw frame will at least: a camera's frame counts as one
 * plane unless it is known to have twice the samples. Returns false if the size is left to the
 * camera.
 */
bool plan_raw_shape(const struct plan *plan, struct mode *mode);
