#include "calib/document.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "config/ini.h"

struct entry *document_add(struct document *document, const char *path, unsigned line,
                           struct error *error)
{
	struct entry *entry = &document->entries[document->count];

	if (document->count == DOCUMENT_MAX_ENTRIES) {
		error_set(error, "more than the limit of %d keys; is it the right file?",
		          DOCUMENT_MAX_ENTRIES);
		return NULL;
	}
	*entry = (struct entry){ .line = line };
	snprintf(entry->path, sizeof(entry->path), "%s", path);
	for (const struct entry *other = document->entries; other < entry; other++) {
		if (strcmp(other->path, path) == 0) {
			error_set(error, "\"%s\" is already set on line %u; remove one of the two",
			          path, other->line);
			return NULL;
		}
	}
	document->count++;
	return entry;
}

void entry_append(struct entry *entry, const char *scalar)
{
	double number = 0;

	if (!text_to_number(scalar, &number) && !entry->has_word) {
		snprintf(entry->word, sizeof(entry->word), "%s", scalar);
		entry->has_word = true;
	}
	if (entry->count < DOCUMENT_MAX_VALUES)
		entry->numbers[entry->count] = number;
	entry->count++;
}

static int add_ini_entry(void *user, unsigned line, const char *section, const char *key,
                         const char *value, struct error *error)
{
	struct entry *entry;
	char path[160];

	snprintf(path, sizeof(path), "%s.%s", section, key);
	entry = document_add(user, path, line, error);
	if (!entry)
		return -1;
	entry_append(entry, value);
	return 0;
}

int document_parse_ini(struct document *document, const char *text, struct error *error)
{
	return ini_parse(document->name, text, add_ini_entry, document, error);
}

const struct entry *document_find(const struct document *document, const char *prefix,
                                  const char *names)
{
	for (int length; (length = (int)strcspn(names, "|"));
	     names += length + (names[length] == '|')) {
		char plain[96], matrix[104];

		snprintf(plain, sizeof(plain), "%s%.*s", prefix, length, names);
		snprintf(matrix, sizeof(matrix), "%s.data", plain);
		for (unsigned i = 0; i < document->count; i++) {
			const struct entry *entry = &document->entries[i];

			if (entry->count && (text_same_name(entry->path, matrix) ||
			                     text_same_name(entry->path, plain)))
				return entry;
		}
	}
	return NULL;
}

int document_numbers(const struct document *document, const char *prefix, const char *names,
                     double *out, unsigned count, struct error *error)
{
	const struct entry *entry = document_find(document, prefix, names);

	if (!entry)
		return fail(error,
		            "%s: %s%.*s is missing; put it back, or copy the whole file again",
		            document->name, prefix, (int)strcspn(names, "|"), names);
	if (entry->has_word)
		return fail(error,
		            "%s:%u: \"%s\" in %s is not a number; write numbers like -1.5e-3, with "
		            "a decimal point",
		            document->name, entry->line, entry->word, entry->path);
	if (count ? entry->count != count : entry->count > DOCUMENT_MAX_VALUES)
		return fail(error,
		            "%s:%u: %s has %u numbers, not %s%u; check the commas, and that its "
		            "numbers have decimal points",
		            document->name, entry->line, entry->path, entry->count,
		            count ? "" : "up to ", count ? count : DOCUMENT_MAX_VALUES);
	memcpy(out, entry->numbers, entry->count * sizeof(*out));
	return (int)entry->count;
}

const char *document_word(const struct document *document, const char *prefix, const char *names,
                          const char *fallback)
{
	const struct entry *entry = document_find(document, prefix, names);

	return entry ? entry->word : fallback;
}
