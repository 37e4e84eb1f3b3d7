/* What the status says about depth. */
#pragma once

#include "config/config.h"
#include "ring/stream.h"

/* `eyes` must be calibrated. */
double depth_nearest_mm(const struct ring_format *eyes, const struct depth_config *config);

/* Returns whether depth is slower than the camera, and if so, says what helps. */
bool depth_lags(const struct stream *rect, const struct stream *depth,
                const struct depth_config *config, struct error *advice);
