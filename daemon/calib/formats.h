/* The kinds of calibration file that the daemon reads, each recognised by its keys. */
#pragma once

#include "calib/kinds/kinds.h"

int calib_read_documents(const struct reading *reading, struct error *error);
