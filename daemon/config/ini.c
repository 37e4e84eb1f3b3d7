/*
 * iniparser forgets line numbers, merges repeated keys, chokes on a comment after a section and
 * silently joins or drops text. So each line is vetted first and rewritten as "LINE key = value".
 */
#include "config/ini.h"

#include <errno.h>
#include <iniparser/iniparser.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"
#include "base/unicode.h"

#define MAX_LINE 900
#define MAX_NAME 64
#define MAX_ENTRIES 1000
/*
 * iniparser 4.2 takes a backslash between quotes as an escape, and 4.1 as text. So backslashes pass
 * through it as this character, which file_read_text() never returns.
 */
#define BACKSLASH_STAND_IN '\r'

static char *replace(char *text, char from, char to)
{
	for (char *at = text; (at = strchr(at, from));)
		*at = to;
	return text;
}

static bool only_comment(const char *text)
{
	char *copy = must(strdup(text));
	char first = *unicode_trim(copy);

	free(copy);
	return !first || first == '#' || first == ';';
}

static bool plain_name(const char *name)
{
	return *name && strlen(name) <= MAX_NAME && !strpbrk(name, "[]:#;\\\"");
}

static int rewrite_section(char *line, FILE *out, struct error *error)
{
	char *rest = unicode_make_plain(line) + 1;
	const char *name = unicode_trim(strsep(&rest, "]"));

	if (!rest || !only_comment(rest) || !plain_name(name))
		return fail(error, "malformed section; write it as [name] on a line of its own");
	fprintf(out, "[%s]\n", name);
	return 0;
}

/* Cuts `text` off at the quotation mark that closes it. A typographic one may also be content. */
static bool cut_at_quote(char *text, char quote)
{
	for (char plain; *text; text++) {
		size_t size = unicode_quote_at(text, &plain);

		if (size && plain == quote && only_comment(text + size)) {
			*text = '\0';
			return true;
		}
		if (*text == quote)
			break;
	}
	return false;
}

static int rewrite_entry(char *line, unsigned number, FILE *out, struct error *error)
{
	char *value = line, quote[2] = "";
	size_t quote_size;
	const char *key = unicode_trim(unicode_make_plain(strsep(&value, "=")));

	if (!value || !plain_name(key))
		return fail(error,
		            "cannot read \"%.60s\"; write \"key = value\", \"[section]\" or \"# "
		            "comment\"",
		            key);
	value = unicode_trim(value);
	quote_size = unicode_quote_at(value, quote);
	if (quote_size && !cut_at_quote(value + quote_size, *quote))
		return fail(error,
		            "the quotes in the value of \"%s\" do not enclose it; put one pair "
		            "around the whole value",
		            key);
	if (!quote_size)
		*quote = '\0';
	else
		replace(value, '\\', BACKSLASH_STAND_IN);
	/* The empty comment keeps a final backslash from joining the next line. */
	fprintf(out, "%u %s = %s%s%s ;\n", number, key, quote, value + quote_size, quote);
	return 0;
}

static int rewrite(const char *text, FILE *out, unsigned *number, struct error *error)
{
	char *copy = must(strdup(text)), *rest = copy;
	unsigned entries = 0;
	int result = 0;

	while (rest && result == 0) {
		char *line = unicode_trim(strsep(&rest, "\n"));

		++*number;
		if (only_comment(line))
			continue;
		if (strlen(line) > MAX_LINE)
			result = fail(error,
			              "the line is longer than the limit of %d bytes; shorten it",
			              MAX_LINE);
		else if (++entries > MAX_ENTRIES)
			result = fail(error,
			              "more than the limit of %d settings; is it the right file?",
			              MAX_ENTRIES);
		else if (*line == '[')
			result = rewrite_section(line, out, error);
		else
			result = rewrite_entry(line, *number, out, error);
	}
	free(copy);
	return result;
}

/* Entries are named "section:LINE key" and stand in the order of the file. */
static int walk(const dictionary *entries, ini_entry_fn *entry, void *user, unsigned *number,
                struct error *error)
{
	for (size_t i = 0; i < (size_t)entries->size; i++) {
		const char *colon = entries->key[i] ? strchr(entries->key[i], ':') : NULL;
		char section[MAX_NAME + 1], *key;

		if (!colon || !entries->val[i])
			continue;
		snprintf(section, sizeof(section), "%.*s", (int)(colon - entries->key[i]),
		         entries->key[i]);
		*number = (unsigned)strtoul(colon + 1, &key, 10);
		if (entry(user, *number, section, key + 1,
		          replace(entries->val[i], BACKSLASH_STAND_IN, '\\'), error))
			return -1;
	}
	return 0;
}

int ini_parse(const char *name, const char *text, ini_entry_fn *entry, void *user,
              struct error *error)
{
	/* Version 4.1 reads only from a path. */
	int fd = memfd_create("stereod-ini", MFD_CLOEXEC);
	unsigned number = 0;
	dictionary *entries;
	char path[32];
	FILE *out;
	int result;

	if (fd < 0)
		return fail(error, "cannot parse %s: %s", name, strerror(errno));
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	out = must(fdopen(fd, "w"));
	result = rewrite(text, out, &number, error);
	if (result == 0) {
		entries = fflush(out) == 0 ? iniparser_load(path) : NULL;
		result = entries ? walk(entries, entry, user, &number, error)
		                 : fail(error, "cannot be parsed; is /proc mounted?");
		iniparser_freedict(entries);
	}
	fclose(out);
	return result ? fail(error, "%s:%u: %s", name, number, error->text) : 0;
}
