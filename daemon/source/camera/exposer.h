/* exposure.mode = auto: finds a camera's controls for the governor, and sets them. */
#pragma once

#include "exposure/governor.h"
#include "source/camera/device.h"

struct exposer {
	bool active, has_complained;
	struct governor governor;
	struct control exposure, gain; /* the gain has no name if there is none */
};

/*
 * Blocks. It takes over from the values that the camera has. If the camera cannot be driven, it
 * stays inactive and returns -1.
 */
int exposer_start(struct exposer *exposer, struct device *device,
                  const struct exposure_config *config, struct error *error);

/* Blocks. Gives the governor's values to both eyes. */
void exposer_write(struct exposer *exposer, struct device *device);
