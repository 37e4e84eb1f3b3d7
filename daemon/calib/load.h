#pragma once

#include "calib/rig.h"
#include "config/config.h"

/* Reads the one or two files of depth.calibration. On failure `rigs` is left empty. */
int calib_load(const struct depth_config *config, struct rigs *rigs, struct error *error);
