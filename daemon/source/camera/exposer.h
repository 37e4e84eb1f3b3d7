/* exposure.mode = auto: finds a camera's controls for the governor, and sets them. */
#pragma once

#include "exposure/governor.h"
#include "source/camera/device.h"
#include "source/csi/steering.h"

struct exposer {
	bool active, has_complained;
	struct governor governor;
	struct sensor_model model;     /* of a bare sensor, for the governor */
	int64_t written_ns;            /* a frame that began earlier cannot show the last values */
	struct control exposure, gain; /* the gain has no name if there is none */
};

/*
 * Blocks. It takes over from the values that the camera has. If the camera cannot be driven, it
 * stays inactive and returns -1. By default it is also inactive if `others` set what it would.
 */
int exposer_start(struct exposer *exposer, struct device *device,
                  const struct exposure_config *config, const struct control_list *others,
                  struct error *error);

/* Blocks. Gives the governor's values to both eyes, and with a beat for the same frame. */
void exposer_write(struct exposer *exposer, struct device *device, const struct beat *beat);
