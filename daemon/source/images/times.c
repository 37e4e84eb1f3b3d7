#include "source/images/times.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/text.h"
#include "base/unicode.h"

#define MAX_FILE_SIZE (64 * MIB)
#define DIGITS "0123456789"
#define SEPARATORS ",; \t\"'"
#define NO_TIME (-1)
/* No frame counter has as many, and the seconds since 1970 have ten. */
#define FEWEST_STAMP_DIGITS 10
#define MOST_STAMP_DIGITS 19

struct line {
	const char *name;
	int64_t time_ns;
};

/* Reads digits with any fraction, as so many of `unit_ns`. */
static int64_t parse_decimal(const char *text, int64_t unit_ns)
{
	char *end;
	unsigned long long whole = strtoull(text, &end, 10);
	int64_t ns;

	if (!isdigit((unsigned char)*text) || whole >= (uint64_t)(INT64_MAX / unit_ns))
		return NO_TIME;
	ns = (int64_t)whole * unit_ns;
	if (*end == '.')
		while (isdigit((unsigned char)*++end) && (unit_ns /= 10))
			ns += (*end - '0') * unit_ns;
	return ns;
}

/* The last number that is long enough. Its length tells s, ms and us since 1970 from ns. */
static int64_t time_in_name(const char *name)
{
	static const int64_t units_ns[MOST_STAMP_DIGITS + 1] = {
		[10] = NS_PER_S, [13] = NS_PER_MS, [16] = 1000
	};
	int64_t ns = NO_TIME;

	while (*(name += strcspn(name, DIGITS))) {
		size_t digits = strspn(name + strspn(name, "0"), DIGITS);

		if (digits >= FEWEST_STAMP_DIGITS && digits <= MOST_STAMP_DIGITS)
			ns = parse_decimal(name, MAX(units_ns[digits], 1));
		name += strspn(name, DIGITS);
	}
	return ns;
}

/* Equal times are what is left of stamps that a spreadsheet has rounded. */
static void judge(struct listing *listing)
{
	int64_t *times = xcalloc(listing->count, sizeof(*times));

	for (size_t i = 0; i < listing->count; i++)
		times[i] = listing->items[i].time_ns;
	qsort(times, listing->count, sizeof(*times), compare_int64);
	listing->timed = times[0] != NO_TIME;
	for (size_t i = 1; i < listing->count; i++)
		listing->timed &= times[i] != times[i - 1];
	free(times);
}

void times_from_names(struct listing *listing)
{
	for (size_t i = 0; i < listing->count; i++)
		listing->items[i].time_ns = time_in_name(listing->items[i].name);
	judge(listing);
}

static struct line parse_line(char *text, enum times_format format)
{
	struct line line = { "", NO_TIME };
	struct tm date = { 0 };
	double seconds;
	char *rest;

	if (format == TIMES_SECONDS) {
		if (text_to_number(text, &seconds) && seconds >= 0 && seconds < INT32_MAX)
			line.time_ns = llround(seconds * NS_PER_S);
	} else if (format == TIMES_DATES) {
		rest = strptime(text, "%Y-%m-%d %H:%M:", &date);
		if (rest && strspn(rest, DIGITS) == 2 && date.tm_year >= 70 && date.tm_year < 300)
			line.time_ns = timegm(&date) * NS_PER_S + parse_decimal(rest, NS_PER_S);
	} else {
		text += strspn(text, SEPARATORS);
		rest = text + strspn(text, DIGITS);
		if (*rest && strchr(SEPARATORS, *rest)) {
			rest += strspn(rest, SEPARATORS);
			rest[strcspn(rest, ",;\t\"")] = '\0';
			line = (struct line){ rest, parse_decimal(text, 1) };
		}
	}
	return line;
}

static int compare_names(const void *one, const void *other)
{
	return strcmp(((const struct line *)one)->name, ((const struct line *)other)->name);
}

/* By the number in its name, since its place in the folder changes when another one is lost. */
static const struct line *numbered_line(const char *name, const struct line *lines, size_t count)
{
	unsigned long number = strtoul(name, NULL, 10);

	return isdigit((unsigned char)*name) && number < count ? &lines[number] : NULL;
}

void times_from_file(struct listing *listing, const char *path, enum times_format format)
{
	struct error ignored;
	char *text = file_read_text(path, MAX_FILE_SIZE, &ignored), *rest = text;
	size_t count = 1;
	struct line *lines;

	if (!text)
		return;
	for (const char *c = unicode_make_plain(text); *c; c++)
		count += *c == '\n';
	lines = xcalloc(count, sizeof(*lines));
	for (size_t i = 0; i < count; i++)
		lines[i] = parse_line(unicode_trim(strsep(&rest, "\n")), format);
	if (format == TIMES_BY_NAME)
		qsort(lines, count, sizeof(*lines), compare_names);
	for (struct listed *item = listing->items; item < listing->items + listing->count; item++) {
		const struct line *line = format == TIMES_BY_NAME
		                                  ? bsearch(&(struct line){ item->name, 0 }, lines,
		                                            count, sizeof(*lines), compare_names)
		                                  : numbered_line(item->name, lines, count);

		item->time_ns = line ? line->time_ns : NO_TIME;
	}
	judge(listing);
	free(lines);
	free(text);
}
