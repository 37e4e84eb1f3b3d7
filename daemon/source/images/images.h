#pragma once

#include "source/feed/feed.h"

/* Picture files, packed as Y12I: a file for each eye, or one that holds both. */
struct feed *images_open(const struct camera_config *config, struct error *error);
