/* Looking through all of the machine's video nodes. */
#pragma once

#include "config/config.h"

/*
 * Finds the one node that `source = auto` means. Returns 0, -ENODEV if only plugging something in
 * can help, or another negative value.
 */
int discover_camera(const struct camera_config *config, char *path, size_t size,
                    struct error *error);

/* Describes every capture node and its stereo modes. */
void discover_print(FILE *out);
