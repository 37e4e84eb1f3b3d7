/* Reads little-endian fields from memory. Past the end it gives zeros and remembers that it did. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "base/util.h"

struct cursor {
	const uint8_t *data;
	size_t size, at;
	bool overrun;
};

static inline struct cursor cursor_slice(struct cursor *cursor, uint64_t size)
{
	if (cursor->overrun || size > cursor->size - cursor->at) {
		cursor->overrun = true;
		return (struct cursor){ .data = cursor->data, .overrun = true };
	}
	cursor->at += size;
	return (struct cursor){ .data = cursor->data + cursor->at - size, .size = size };
}

static inline uint64_t cursor_number(struct cursor *cursor, size_t size)
{
	struct cursor field = cursor_slice(cursor, size);

	return load_number(field.data, field.size, false);
}

/* What follows a 32-bit length. */
static inline struct cursor cursor_counted(struct cursor *cursor)
{
	return cursor_slice(cursor, cursor_number(cursor, 4));
}

/* Copies a counted string, as far as it fits. */
static inline void cursor_string(struct cursor *cursor, char *out, size_t size)
{
	struct cursor text = cursor_counted(cursor);

	snprintf(out, size, "%.*s", (int)MIN(text.size, size), (const char *)text.data);
}
