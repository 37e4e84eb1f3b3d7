/* A failure in words for the user: what happened, where, and what to do. */
#pragma once

#include "base/util.h"

struct error {
	char text[768];
};

/* Replaces the text. The arguments may include the old text. */
void error_set(struct error *error, const char *format, ...) PRINTF(2, 3);

/* Adds to the text, as far as there is room. */
void error_append(struct error *error, const char *format, ...) PRINTF(2, 3);

/* For `return fail(error, ...)`. */
#define fail(...) (error_set(__VA_ARGS__), -1)
