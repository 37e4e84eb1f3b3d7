/* Writes JSON into memory. `key` is NULL inside an array and at the top. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct json {
	FILE *out;
	char *text;
	size_t size;
	bool needs_comma;
};

void json_init(struct json *json);
/* Returns the text, which the caller frees. */
char *json_finish(struct json *json);

/* `bracket` is one of { [ and } ]. */
void json_open(struct json *json, const char *key, char bracket);
void json_close(struct json *json, char bracket);

/* NULL or an empty string is written as null. */
void json_string(struct json *json, const char *key, const char *value);
void json_integer(struct json *json, const char *key, int64_t value);
void json_number(struct json *json, const char *key, double value);
