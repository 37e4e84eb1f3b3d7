/* The picture files that a path stands for. */
#pragma once

#include <limits.h>
#include <stdbool.h>

#include "base/error.h"

struct listed {
	char *name;
	char *key;       /* what it is paired by: at first the name without its extension */
	int64_t time_ns; /* if the listing is timed */
};

struct listing {
	char folder[PATH_MAX];
	bool one_file; /* the path names a file */
	bool timed;    /* each picture has a time of its own, and they are in that order */
	size_t count;
	struct listed *items; /* at first in the natural order, in which 2 comes before 10 */
};

/*
 * `path` is a file, a folder, or a pattern of the shell's for names in one folder. A pattern's keys
 * lack the plain text with which it begins and ends. An empty listing is no failure. Replaces what
 * `listing` held, which at first must be cleared.
 */
int listing_read(struct listing *listing, const char *path, struct error *error);
void listing_finish(struct listing *listing);

/* Finds a picture by its name, while they are in the natural order. NULL if it is not there. */
struct listed *listing_find(const struct listing *listing, const char *name);

/* Fails for want of the memory for so many pictures. */
int listing_too_long(const struct listing *listing, struct error *error);
