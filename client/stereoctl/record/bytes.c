#include "record/bytes.h"

#include <string.h>

#include "cli.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are copied as they lie");

uint8_t *bytes_extend(struct bytes *bytes, size_t size)
{
	if (bytes->size + size >= bytes->capacity) {
		bytes->capacity = (bytes->size + size) * 3 / 2 + 64;
		bytes->data = must(realloc(bytes->data, bytes->capacity));
	}
	bytes->size += size;
	return bytes->data + bytes->size - size;
}

void put_data(struct bytes *bytes, const void *data, size_t size)
{
	if (size)
		memcpy(bytes_extend(bytes, size), data, size);
}

void put_number(struct bytes *bytes, uint64_t value, size_t size)
{
	put_data(bytes, &value, size);
}

struct length begin_length(struct bytes *bytes, size_t size)
{
	bytes_extend(bytes, size);
	return (struct length){ bytes->size - size, size };
}

void end_length(struct bytes *bytes, struct length length)
{
	uint64_t value = bytes->size - length.at - length.size;

	memcpy(bytes->data + length.at, &value, length.size);
}

void put_string(struct bytes *bytes, const char *text)
{
	put_number(bytes, strlen(text), 4);
	put_data(bytes, text, strlen(text));
}
