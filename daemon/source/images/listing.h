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
	bool timed;
	size_t count;
	struct listed *items; /* in the natural order of their names, in which 2 comes before 10 */
};

/*
 * `path` is a file, a folder, or a pattern of the shell's for names in one folder. A pattern's keys
 * lack the plain text with which it begins and ends. An empty listing is no failure.
 */
int listing_read(struct listing *listing, const char *path, struct error *error);

/* Leaves it cleared. */
void listing_finish(struct listing *listing);

/* Removes the items for which `keep` is false, or all if it is NULL. */
void listing_filter(struct listing *listing, bool (*keep)(const struct listed *item));

void listing_path(const struct listing *listing, size_t index, char path[PATH_MAX]);

/* As strcmp(), in the order of a listing. */
int listing_compare(const struct listed *one, const struct listed *other);
