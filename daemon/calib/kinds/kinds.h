/* A reader for each kind of calibration file, and what they have in common. */
#pragma once

#include "calib/document.h"
#include "calib/rig.h"
#include "config/config.h"

struct reading {
	const struct document *documents[2]; /* for one file, both are the same */
	const struct config_pair *cameras;   /* depth.cameras */
	struct rigs *rigs;                   /* has one blank rig at first */
};

typedef int kind_reader(const struct reading *reading, struct error *error);

kind_reader read_ros, read_opencv, read_kalibr, read_euroc, read_zed;

#define OPENCV_M1 "M1|K1|cameraMatrix1"

/* Reads numbers, or returns from the caller with the error. */
#define NUMBERS(...)                                          \
	do {                                                  \
		if (document_numbers(__VA_ARGS__, error) < 0) \
			return -1;                            \
	} while (0)

/* The size is optional. */
int read_size(struct rig *rig, const struct document *document, const char *prefix,
              struct error *error);

int read_distortion(const struct reading *reading, unsigned eye, const struct document *document,
                    const char *prefix, const char *names, struct error *error);
