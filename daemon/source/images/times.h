/* When the pictures of a folder were taken. */
#pragma once

#include "source/images/listing.h"

/* The ways in which data sets list them. */
enum times_format {
	TIMES_BY_NAME, /* "NANOSECONDS,NAME", as in EuRoC's data.csv */
	TIMES_SECONDS, /* a line for each frame number, as in KITTI's times.txt */
	TIMES_DATES,   /* the same, with the date and time of day of KITTI's timestamps.txt */
};

/* Both leave the listing timed only if each of its pictures has got a time of its own. */
void times_from_file(struct listing *listing, const char *path, enum times_format format);
void times_from_names(struct listing *listing);
