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

/* Ends the program after --help, --version or a mistake. */
void options_parse(struct options *options, int argc, char **argv);
