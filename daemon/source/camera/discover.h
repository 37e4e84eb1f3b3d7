/* Looking through all of the machine's video nodes and ports. */
#pragma once

#include "config/config.h"
#include "source/csi/inventory.h"

/*
 * Finds the one camera that `source = auto` means: a node's path, or else `ports`. Returns 0,
 * -ENODEV if only plugging something in can help, or another negative value.
 */
int discover_camera(const struct camera_config *config, bool tries_ports, char *path, size_t size,
                    struct port_choice *ports, struct error *error);

/* Describes every port, and every capture node and its stereo modes. */
void discover_print(FILE *out);
