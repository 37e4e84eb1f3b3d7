/* Camera controls by name: the driver's, and a D4xx's own. Every call can block for seconds. */
#pragma once

#include "base/error.h"
#include "base/json.h"

struct controls {
	int fd;
	bool d4xx;
};

/* Both return 0 or a negative errno. */
int controls_set(const struct controls *controls, const char *name, const char *value,
                 struct error *error);

/* Writes an array of the named control or, for an empty name, of all. */
int controls_describe(const struct controls *controls, const char *name, struct json *json,
                      struct error *error);
