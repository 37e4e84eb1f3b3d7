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
	const struct d4xx_control *d4xx;  /* NULL for one of the driver's */
	struct v4l2_query_ext_ctrl query; /* of a D4xx's own, only the range */
};

/* A standard control also answers to the names that it has under other kernels and drivers. */
bool control_is_named(const struct control *control, const char *name);

/* All that return a number return 0 or a negative errno. */
int controls_find(const struct controls *controls, const char *name, struct control *control,
                  struct error *error);

/* Finds the automatic mode that overrules `control`, and the value that turns that mode off. */
bool controls_find_automatic(const struct controls *controls, const struct control *control,
                             struct control *automatic, int64_t *off);

int controls_parse(const struct controls *controls, const struct control *control, const char *text,
                   int64_t *value, struct error *error);
int controls_read(const struct controls *controls, const struct control *control, int64_t *value);

/* Only changes.c calls this, so that whatever is written can be put back. */
int controls_write(const struct controls *controls, const struct control *control, int64_t value);

/* Words for a failure to read or write. Returns `result`. */
int control_refused(const struct control *control, int result, struct error *error);

/* Writes an array of the named control or, for an empty name, of all. */
int controls_describe(const struct controls *controls, const char *name, struct json *json,
                      struct error *error);
