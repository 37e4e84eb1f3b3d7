/* Where the rectified eyes show something. Elsewhere they are black, which is no evidence. */
#pragma once

#include <stdbool.h>

#include "depth/matcher.h"

/*
 * Sets `settings->coverage` for the sizes in `settings`, for the caller to free. Returns false for
 * lack of memory.
 */
bool coverage_find(struct match_settings *settings, const struct stereod_calibration *calibration);
