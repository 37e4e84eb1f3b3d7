/* What a device does differently if its nodes are those of bare sensors' ports. All calls block. */
#pragma once

#include "source/camera/device.h"
#include "source/csi/inventory.h"
#include "source/csi/modes.h"

/* The ports that the config names. Returns 0 or -ENODEV. */
int bare_find(const struct camera_config *config, struct port_choice *choice, struct error *error);

/* Opens and claims the chosen ports, of which there may be none. */
int bare_open(struct device *device, const struct port_choice *choice, struct error *error);

/* Gives all ports one mode, or with camera.setup = keep finds it. */
int bare_set_mode(struct device *device, const struct camera_config *config,
                  const struct control_list *controls, struct port_mode *mode, struct error *error);

/* Adds what the ports know to a mode that has its format. */
void bare_describe(const struct device *device, const struct camera_config *config,
                   const struct port_mode *found, struct mode *mode);

/* Adds to the device's warning if its two sensors cannot work alike. */
void bare_compare(struct device *device);
