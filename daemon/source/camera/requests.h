/* Control requests as jobs on the worker, and the settings that are to outlast a replug. */
#pragma once

#include "source/camera/device.h"

/* It must outlive the jobs that it submits, and the device must be open when they are submitted. */
struct requests {
	struct worker *worker;
	const struct device *device;
	struct control_list settings;
	struct error last_warning;
};

/* Sets all of `settings`. */
void requests_apply(struct requests *requests);

/* As `control` in struct source. */
void requests_ask(struct requests *requests, const char *name, const char *value,
                  control_reply_fn *reply, void *user);

/* Logs a warning, unless it is empty or the same as the last. */
void requests_warn(struct requests *requests, const struct error *warning);
