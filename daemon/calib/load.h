#pragma once

#include "calib/rig.h"
#include "config/config.h"

/* Reads one or two calibration files of any kind. On failure `rigs` is left empty. */
int calib_load(const struct config_pair *files, struct rigs *rigs, struct error *error);
