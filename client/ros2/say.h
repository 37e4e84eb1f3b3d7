#pragma once

#include <stdlib.h>

#include "common/say.h"

#define EXIT_USAGE 2

/* Writes a line to stderr, and returns `status`. */
__attribute__((format(printf, 2, 3))) static inline int say(int status, const char *format, ...)
{
	va_list list;

	va_start(list, format);
	say_line("stereod-ros2", format, list);
	va_end(list);
	return status;
}

static inline void *must(void *allocation)
{
	if (!allocation)
		exit(say(EXIT_FAILURE, "out of memory"));
	return allocation;
}
