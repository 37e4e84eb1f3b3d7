/* A stereo calibration as its file or camera gives it, and the way to the one that readers get. */
#pragma once

#include <stdbool.h>

#include "base/error.h"
#include "formats/matrix.h"
#include "stereod.h"

#define RIGS_MAX 6

/* The remedy for a calibration that nothing can be made of. */
#define RIG_AGAIN "; calibrate again with stereod-calibrate run"

struct rig {
	unsigned width, height; /* of one eye; 0 if not stated */
	struct stereod_eye eyes[2];
	bool metric;   /* the baseline is known to be in metres, however unlikely it looks */
	bool inferred; /* how to read its source is not documented, so it may not fit */
	/* It is from a ROS driver, and those leave Tx out or give it either sign. */
	bool tx_unreliable;
	bool rectified;   /* the eyes' R and P are given; otherwise: */
	struct pose pose; /* from the first camera's frame to the second one's */
};

/* One rig for each image size; `count` is 0 where there is no calibration. */
struct rigs {
	unsigned count;
	struct rig items[RIGS_MAX];
	char origin[300]; /* for messages */
	/* Begins the command that converts its files; empty without files. */
	struct error import_command;
	struct error warning; /* or empty */
};

/* The rig of a camera that rectifies by itself. `intrinsics` are fx, fy, cx, cy. */
void rigs_set_ideal(struct rigs *rigs, const char *origin, unsigned width, unsigned height,
                    const double intrinsics[4], double baseline_m);

/* Fails with the command that converts the files. `kind` is words such as "is OpenCV XML". */
int rigs_refer_to_import(const struct rigs *rigs, const char *kind, struct error *error);

struct rig_request {
	unsigned width, height; /* of one eye; 0 if there is no camera yet to tell */
	double baseline_m;      /* if not 0, it replaces the rig's own */
	/*
	 * A rig whose second camera is the left one may or may not have been calibrated from
	 * crossed eyes. It is refused with this value for camera.eyes as the remedy. With NULL, the
	 * order of the eyes is settled, and the rig is turned round to fit.
	 */
	const char *eyes_remedy;
	bool swapped; /* the eyes are being exchanged */
};

struct resolved_rig {
	struct stereod_calibration calibration;
	bool inferred;
	bool guessed_view; /* neither the rig nor the request has a size, so P means nothing yet */
	struct error warning; /* or empty */
};

/* Picks the rig for an image size, checks it, and rectifies it if need be. */
int rigs_resolve(const struct rigs *rigs, const struct rig_request *request,
                 struct resolved_rig *out, struct error *error);
