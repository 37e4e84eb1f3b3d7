/* exposure.mode = auto: finds a camera's controls for the governor, and sets them on the worker. */
#pragma once

#include "exposure/governor.h"
#include "source/camera/device.h"

/* It must outlive the jobs that it submits, and the device must be open when they are submitted. */
struct exposer {
	bool active, setting;
	const struct device *device;
	struct governor governor;
	struct control exposure, gain; /* the gain has no name if there is none */
	struct job job;
	int result;
	bool has_complained;
};

/* Blocks. If the camera cannot be driven, it stays inactive and adds the reason to `warning`. */
void exposer_open(struct exposer *exposer, const struct device *device,
                  const struct exposure_config *config, struct error *warning);

/* On the loop, with each frame's planes. */
void exposer_see(struct exposer *exposer, struct worker *worker, const struct image *planes);
