#pragma once

#include "config/config.h"

struct options {
	enum {
		ACTION_SERVE,
		ACTION_CHECK,
		ACTION_PAIRS,
		ACTION_DEVICES
	} action;
	const char *name;
	struct config_origin origin; /* the caller frees `overrides` */
};

/* Returns -1 to go on, or the status to exit with. */
int options_parse(struct options *options, int argc, char **argv);
