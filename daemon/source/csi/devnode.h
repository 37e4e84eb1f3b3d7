/* Device files, apart from their ioctls. The unit tests link made-up boards in place of these. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "base/util.h"

#define DEVNODE_PATH_SIZE 64

/* Calls `visit` with the path of each media device. */
void devnode_visit_media(void (*visit)(void *user, const char *path), void *user);

/* Gives an empty path if no such device is registered. */
void devnode_path(unsigned major, unsigned minor, char path[DEVNODE_PATH_SIZE]);

/* Returns a descriptor or a negative errno. */
int devnode_open(const char *path);

/*
 * Locks one byte until `fd` is closed. That conflicts with a lock on the whole file, but not with
 * one on another byte. If it is taken, returns false and gives the holder, or 0 if that is unknown.
 */
bool devnode_lock(int fd, unsigned byte, pid_t *holder);
