/* Camera controls by name: the driver's, and a D4xx's own. Every call can block for seconds. */
#pragma once

#include <linux/videodev2.h>

#include "base/error.h"
#include "base/json.h"

struct controls {
	int fd;
	bool d4xx;
};

#define CONTROL_NAME_SIZE 40

struct control {
	char name[CONTROL_NAME_SIZE];
	const struct d4xx_control *d4xx; /* or else: */
	struct v4l2_query_ext_ctrl query;
};

/* All that return a number return 0 or a negative errno. */
int controls_find(const struct controls *controls, const char *name, struct control *control,
                  struct error *error);
void controls_range(const struct controls *controls, const struct control *control, int64_t *min,
                    int64_t *max);
int controls_exchange(const struct controls *controls, const struct control *control, bool writing,
                      int64_t *value);

int controls_set(const struct controls *controls, const char *name, const char *value,
                 struct error *error);

/* Writes an array of the named control or, for an empty name, of all. */
int controls_describe(const struct controls *controls, const char *name, struct json *json,
                      struct error *error);
