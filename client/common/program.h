/* What the client programs share: how they speak to the user, and how they give up. */
#pragma once

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define EXIT_USAGE 2

extern const char program_name[];

/*
 * Writes a line to stderr, and returns `status`. Control characters in it, which may be a user's,
 * do not get through.
 */
__attribute__((format(printf, 2, 3))) static inline int say(int status, const char *format, ...)
{
	char text[1024];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	for (char *c = text; *c; c++)
		*c = iscntrl((unsigned char)*c) ? '?' : *c;
	fprintf(stderr, "%s: %s\n", program_name, text);
	return status;
}

#define complain(...) say(EXIT_FAILURE, __VA_ARGS__)
#define die(...) exit(say(__VA_ARGS__))

/* Ends the program if an allocation failed. */
__attribute__((returns_nonnull)) static inline void *must(void *allocation)
{
	if (!allocation)
		die(EXIT_FAILURE, "out of memory");
	return allocation;
}
