/*
 * What the daemon wants of a camera's controls: [controls], [exposure] and the values from control
 * requests. They outlast a replug. Whatever reaches the camera is a job on the worker.
 */
#pragma once

#include "source/camera/exposer.h"

/* It must outlive the jobs that it submits. */
struct settings {
	struct worker *worker;
	struct device *device;
	unsigned jobs; /* the rest is the worker's while there are any, or the device is not open */
	struct control_list controls;
	struct exposure_config exposure;
	struct exposer exposer;
	struct error last_warning;
};

/*
 * Blocks. Sets all that it can on the open device, and puts back what is no longer wanted. It logs
 * the failures and the device's warning, unless they are the same as last time.
 */
void settings_apply(struct settings *settings);

/* Takes those of `config` in place of all the earlier ones. The device need not be open. */
void settings_replace(struct settings *settings, const struct config *config);

/* As `control` and `see` in struct source. The device must be open. */
void settings_ask(struct settings *settings, const char *name, const char *value,
                  control_reply_fn *reply, void *user);
void settings_see(struct settings *settings, const struct image *planes, const struct beat *beat);
