#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/unicode.h"

static int fold(char c)
{
	return c == '-' || c == ' ' ? '_' : tolower((unsigned char)c);
}

bool text_same_name(const char *a, const char *b)
{
	for (; *a && fold(*a) == fold(*b); a++)
		b++;
	return *a == *b;
}

bool text_ends_with(const char *text, const char *end)
{
	return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

unsigned text_distance(const char *a, const char *b)
{
	unsigned row[64];
	unsigned length = (unsigned)strnlen(b, COUNT(row) - 1);

	for (unsigned j = 0; j <= length; j++)
		row[j] = j;
	for (; *a; a++) {
		unsigned diagonal = row[0]++;

		for (unsigned j = 1; j <= length; j++) {
			unsigned replace = diagonal + (fold(*a) != fold(b[j - 1]));

			diagonal = row[j];
			row[j] = MIN(replace, MIN(row[j], row[j - 1]) + 1);
		}
	}
	return row[length];
}

bool text_to_number(const char *text, double *value)
{
	char *end;

	if (text[strspn(text, "0123456789+-.eE")])
		return false;
	*value = strtod(text, &end);
	return end != text && !*end && isfinite(*value);
}

bool text_to_bool(const char *text, bool *value)
{
	static const char *const words[] = { "no",   "yes", "off", "on", "false",
		                             "true", "0",   "1",   "n",  "y" };

	for (size_t i = 0; i < COUNT(words); i++) {
		if (strcasecmp(text, words[i]) == 0) {
			*value = i % 2;
			return true;
		}
	}
	return false;
}

unsigned text_split_pair(char *text, char *parts[2])
{
	unsigned count = 0;

	while (text) {
		char *part = unicode_trim(strsep(&text, ","));

		if (count == 2 || !*part)
			return 0;
		parts[count++] = part;
	}
	return count;
}
