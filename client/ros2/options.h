/* What the command line and ROS's environment ask of the bridge. */
#pragma once

#include "formats/ros.h"

enum distribution {
	DISTRO_UNKNOWN,
	DISTRO_UP_TO_HUMBLE,
	DISTRO_FROM_IRON
};

struct options {
	const char *camera;
	unsigned domain;
	enum distribution distribution;
	struct ros_settings ros;
};

#define OPTIONS_GO_ON (-1)

/* Returns OPTIONS_GO_ON, or the status to exit with. */
int options_parse(struct options *options, int argc, char **argv);
