/* The files of a bag, which rosbag2 may have split. */
#pragma once

#include "base/error.h"

struct parts {
	size_t count;
	char **paths; /* in the order of playing */
};

/* `path` is one file, a bag's folder, or the metadata.yaml in it. `parts` must be cleared. */
int parts_find(struct parts *parts, const char *path, struct error *error);
void parts_finish(struct parts *parts);
