/* A stereo calibration as its file or camera gives it, and the way to the one that readers get. */
#pragma once

#include <stdbool.h>

#include "base/error.h"
#include "stereod.h"

#define RIGS_MAX 4

struct rig {
	unsigned width, height; /* of one eye; 0 if not stated */
	struct stereod_eye eyes[2];
	bool metric;       /* the baseline is known to be in metres, however unlikely it looks */
	bool rectified;    /* the eyes' R and P are given; otherwise these are: */
	double R[9], T[3]; /* right = R * left + T, for a point in each camera's frame */
};

/* One rig for each image size; `count` is 0 where there is no calibration. */
struct rigs {
	unsigned count;
	struct rig items[RIGS_MAX];
	char origin[300]; /* for messages */
};

/* The rig of a camera that rectifies by itself. `intrinsics` are fx, fy, cx, cy. */
void rigs_set_ideal(struct rigs *rigs, const char *origin, unsigned width, unsigned height,
                    const double intrinsics[4], double baseline_m);

/*
 * Picks the rig for this image size, checks it, and rectifies it if need be. A non-zero
 * `baseline_m` replaces the rig's own.
 */
int rigs_resolve(const struct rigs *rigs, unsigned width, unsigned height, double baseline_m,
                 struct stereod_calibration *out, struct error *error);
