/* The pipeline's raw stream: a ring that fits the source, and the frames that go into it. */
#pragma once

#include "pipeline.h"

/* Both leave `ring_error` and a pending `ring_retry` if no ring can be had. */
void raw_update_ring(struct pipeline *pipeline);
void raw_take_rig(struct pipeline *pipeline, const struct rig *rig);

/* Without a ring, the frame is lost. */
void raw_publish(struct pipeline *pipeline, const struct capture *capture);
