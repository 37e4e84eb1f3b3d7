/* Text that people wrote or devices sent. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

#define TEXT_MAX_SETTINGS_SIZE (MIB / 4) /* of a config or a calibration */

/* Opens a regular file for reading. Returns the descriptor, or -1. */
int file_open(const char *path, uint64_t *size, struct error *error);

/*
 * Reads a file of up to `limit` bytes in UTF-8, UTF-16 or UTF-32, with any line ends, as UTF-8 with
 * "\n". Bytes of other encodings pass unchanged. Returns NULL on failure; the caller frees the
 * result.
 */
char *text_read(const char *path, size_t limit, struct error *error);

/*
 * Undoes a word processor's work, in place: byte-order marks and zero-width characters vanish, and
 * typographic spaces, quotes and dashes become plain ones. Not for paths, which may have them.
 */
char *text_make_plain(char *text);

/*
 * If `text` begins with a quotation mark of any style, gives its plain form and returns its size.
 */
size_t text_quote_at(const char *text, char *plain);

/* Replaces control characters and whatever is not UTF-8 with '?'. */
void text_make_printable(char *text);

/* Strips white space of any kind, and invisible characters, from both ends, in place. */
char *text_trim(char *text);

/* Compares names, ignoring case and treating '-', '_' and ' ' alike. */
bool text_same_name(const char *a, const char *b);

bool text_ends_with(const char *text, const char *end);

/* How many single-character edits turn one short name into the other. */
unsigned text_distance(const char *a, const char *b);

/* The whole text must be the value. Numbers are finite and decimal. */
bool text_to_number(const char *text, double *value);
bool text_to_bool(const char *text, bool *value);

/*
 * Splits "A,B" or "A" in place and trims the parts. Returns how many there are, or 0 if malformed.
 */
unsigned text_split_pair(char *text, char *parts[2]);
