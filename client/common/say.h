#pragma once

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

/*
 * Writes one line to stderr. Control characters in it, which may be a user's, do not get through.
 */
static inline void say_line(const char *program, const char *format, va_list arguments)
{
	char text[1024];

	vsnprintf(text, sizeof(text), format, arguments);
	for (char *c = text; *c; c++)
		*c = iscntrl((unsigned char)*c) ? '?' : *c;
	fprintf(stderr, "%s: %s\n", program, text);
}
