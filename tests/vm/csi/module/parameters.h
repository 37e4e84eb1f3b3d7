/* The module's parameters; main.c describes them. */
#pragma once

#include <linux/types.h>

#define MAX_PORTS 2

struct parameters {
	char *board, *sensors[MAX_PORTS];
	unsigned ports, width, height, light, phase_us, jitter_us;
	int ppm;
	bool pattern;
};

extern struct parameters parameters;
