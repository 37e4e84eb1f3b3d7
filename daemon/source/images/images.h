#pragma once

#include "source/feed/feed.h"

/* Picture files: a file for each eye, or one that holds both. */
struct feed *images_open(const struct camera_config *config, struct error *error);
