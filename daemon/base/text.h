/* Names and values in text that people wrote. */
#pragma once

#include <stdbool.h>

#include "base/util.h"

/* Compares names, ignoring case and treating '-', '_' and ' ' alike. */
bool text_same_name(const char *a, const char *b);

bool text_ends_with(const char *text, const char *end);

/* How many single-character edits turn one short name into the other. */
unsigned text_distance(const char *a, const char *b);

/* The whole text must be the value. Numbers are finite and decimal. */
bool text_to_number(const char *text, double *value);
bool text_to_bool(const char *text, bool *value);

/* Splits "A,B" or "A" in place and trims the parts. Returns their number, or 0 if malformed. */
unsigned text_split_pair(char *text, char *parts[2]);
