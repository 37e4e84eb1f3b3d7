/* Looking through all of the machine's ports, without changing any. All calls can block. */
#pragma once

#include <stdio.h>

#include "source/csi/ports.h"

/* The ports of one camera, the left eye's first. */
struct port_choice {
	unsigned count;
	struct port_entry entries[2];
};

/*
 * Finds two like sensors, or one of double width; with `any_single`, a lone sensor of any shape
 * will do. If there is no one such camera, the choice is empty, and `why_not` tells of any sensors.
 */
void inventory_choose(const struct port_list *list, bool any_single, struct port_choice *choice,
                      struct error *why_not);

/* Describes each port and its modes. */
void inventory_print(const struct port_list *list, FILE *out);
