#pragma once

#include "source/source.h"

/* A V4L2 camera that is opened whenever it can be, for as long as the source lives. */
struct source *camera_start(const struct config *config, struct sink *sink);
