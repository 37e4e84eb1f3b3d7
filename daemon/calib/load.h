#pragma once

#include "calib/document.h"
#include "calib/rig.h"
#include "config/config.h"

/* Reads one or two calibration files of any kind. On failure `rigs` is left empty. */
int calib_load(const struct config_pair *files, struct rigs *rigs, struct error *error);

/* Parses decoded text, which it may change, as whichever syntax it is in. */
int calib_parse(struct document *document, char *text, struct error *error);
