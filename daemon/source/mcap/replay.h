#pragma once

#include "source/feed/feed.h"

/* A recording of stereoctl's, or a ROS 2 bag with left and right image topics. */
struct feed *replay_open(const struct camera_config *config, struct error *error);
