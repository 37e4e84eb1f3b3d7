/* The characters of text that people wrote or devices sent. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

/*
 * Turns UTF-8, UTF-16 or UTF-32 with any line ends into UTF-8 with "\n". Bytes of other encodings
 * pass unchanged. Returns NULL on failure; the caller frees the result.
 */
char *unicode_decode(const uint8_t *bytes, size_t size, struct error *error);

/*
 * Undoes a word processor's work, in place: byte-order marks and zero-width characters vanish, and
 * typographic spaces, quotes and dashes become plain ones. Not for paths, which may have them.
 */
char *unicode_make_plain(char *text);

/* If `text` begins with any quotation mark, gives its plain form and returns its size. */
size_t unicode_quote_at(const char *text, char *plain);

/* Replaces control characters and whatever is not UTF-8 with '?'. */
void unicode_make_printable(char *text);

/* Strips white space of any kind, and invisible characters, from both ends, in place. */
char *unicode_trim(char *text);
