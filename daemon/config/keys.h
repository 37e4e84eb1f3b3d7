/* The one table of config keys, and how each kind of value is read and written. */
#pragma once

#include "config/config.h"

#define KEY_MAX_COUNT 48

struct key {
	const char *section, *name;
	const struct key_type *type;
	size_t offset; /* in struct config */
	const char *default_text;
	double min, max;
	const char *const *choices; /* from 0 to `max` */
};

/* Ended by an empty row. */
extern const struct key keys[];

/* Relative paths are taken from `folder`, which is empty or ends in a slash. */
int key_parse(const struct key *key, struct config *config, const char *text, const char *folder,
              struct error *error);

/* Writes the value as key_parse() would accept it. */
void key_format(const struct key *key, const struct config *config, FILE *out);

bool key_equal(const struct key *key, const struct config *a, const struct config *b);
