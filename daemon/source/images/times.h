/* When the pictures of a folder were taken. */
#pragma once

#include "source/images/listing.h"

/*
 * Times the pictures by the list at `path`, which need not exist, or else by their names. A .csv
 * has "NANOSECONDS,NAME" as in EuRoC; any other list has a line for each frame number, as in KITTI.
 */
void times_read(struct listing *listing, const char *path);
