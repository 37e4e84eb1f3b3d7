/* INI text as people write it, with line numbers. */
#pragma once

#include "base/error.h"

/* Names come in lower case. Returns 0, or -1 with a message that need not name the place. */
typedef int ini_entry_fn(void *user, unsigned line, const char *section, const char *key,
                         const char *value, struct error *error);

/* Calls `entry` for each key in order. Errors begin "NAME:LINE: ". `text` is decoded already. */
int ini_parse(const char *name, const char *text, ini_entry_fn *entry, void *user,
              struct error *error);
