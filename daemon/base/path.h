/* Paths, taken as they are written: links are not followed to find a parent. */
#pragma once

#include <limits.h>
#include <stdbool.h>

#include "base/error.h"

/* Returns `path`, which is empty, and so names nothing, if the result would be too long. */
char *path_join(char path[PATH_MAX], const char *folder, const char *name);

/* Final slashes do not count, and the folder of a bare name is ".". */
void path_split(const char *path, char folder[PATH_MAX], char name[NAME_MAX + 1]);

bool path_exists(const char *path);
bool path_is_folder(const char *path);

/* Whether both lead to one file or folder. */
bool path_same(const char *one, const char *other);

/* Fails with what errno says of `path`. */
int path_unreadable(const char *path, struct error *error);

/* Adds a path as a word for the shell, or "FILE" for one that would crowd out the message. */
void path_append_quoted(struct error *words, const char *path);
