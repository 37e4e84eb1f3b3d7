/* The kinds of calibration file, each recognised by its keys. */
#pragma once

#include "calib/document.h"
#include "calib/rig.h"

/* Reads one or two documents. For one, both pointers are the same. */
int calib_read_documents(const struct document *const documents[2], struct rigs *rigs,
                         struct error *error);
