#pragma once

#include "base/error.h"

#define FILE_MAX_SETTINGS_SIZE (MIB / 4) /* of a config or a calibration */

/* Opens a regular file for reading. Returns the descriptor, or -1. */
int file_open(const char *path, uint64_t *size, struct error *error);

/* Reads a file of up to `limit` bytes, and gives what unicode_decode() makes of it. */
char *file_read_text(const char *path, size_t limit, struct error *error);
