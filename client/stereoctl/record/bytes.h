/* A growing buffer of little-endian fields. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct bytes {
	uint8_t *data;
	size_t size, capacity;
};

/* Returns room for `size` more bytes, valid until the next call. */
uint8_t *bytes_extend(struct bytes *bytes, size_t size);

void put_data(struct bytes *bytes, const void *data, size_t size);
void put_number(struct bytes *bytes, uint64_t value, size_t size);

/* Leaves room for a length of `size` bytes; end_length() fills in what came after it. */
struct length {
	size_t at, size;
};
struct length begin_length(struct bytes *bytes, size_t size);
void end_length(struct bytes *bytes, struct length length);

/* After a 32-bit length, with no terminator. */
void put_string(struct bytes *bytes, const char *text);
