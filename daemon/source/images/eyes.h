/* From the paths in "images:" to each eye's files. */
#pragma once

#include "config/config.h"
#include "source/images/listing.h"

/*
 * Fills both listings, which must be cleared, or only the first if its pictures hold both eyes.
 * `joined` says that the user has stated that they do.
 */
int eyes_list(struct listing eyes[2], const struct config_pair *paths, bool joined,
              struct error *error);

/* Whether all its names, or that of their folder, say left, or all say right. */
bool eyes_named_for_one(const struct listing *listing);
