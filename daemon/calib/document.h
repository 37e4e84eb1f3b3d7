/* A calibration file, flattened: each dotted path of keys with the scalars beneath it. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

#define DOCUMENT_MAX_VALUES 16
#define DOCUMENT_MAX_ENTRIES 512

struct entry {
	char path[96];
	char anchor[32];
	unsigned line;
	unsigned count; /* may exceed the values kept */
	double numbers[DOCUMENT_MAX_VALUES];
	char word[48]; /* the first value that is not a number */
	bool has_word;
};

struct document {
	const char *name;
	unsigned count;
	struct entry entries[DOCUMENT_MAX_ENTRIES];
};

/* Both take decoded text. The YAML may be OpenCV's dialect. */
int document_parse_yaml(struct document *document, const char *text, struct error *error);
int document_parse_ini(struct document *document, const char *text, struct error *error);

/* For the parsers. Returns NULL if the path is taken or the document full. */
struct entry *document_add(struct document *document, const char *path, unsigned line,
                           struct error *error);
void entry_append(struct entry *entry, const char *scalar);

/*
 * `names` are alternatives separated by '|', each tried as PREFIXname.data and as PREFIXname. Only
 * an entry with values counts.
 */
const struct entry *document_find(const struct document *document, const char *prefix,
                                  const char *names);

/* Copies exactly `count` numbers, or up to DOCUMENT_MAX_VALUES if it is 0. Returns how many. */
int document_numbers(const struct document *document, const char *prefix, const char *names,
                     double *out, unsigned count, struct error *error);

const char *document_word(const struct document *document, const char *prefix, const char *names,
                          const char *fallback);
