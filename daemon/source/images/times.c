#include "source/images/times.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/path.h"
#include "base/text.h"
#include "base/unicode.h"

#define MAX_FILE_SIZE (64 * MIB)
#define DIGITS "0123456789"
#define SEPARATORS ",; \t\"'"
#define NO_TIME (-1)
/* No frame counter has as many, and the seconds since 1970 have ten. */
#define FEWEST_STAMP_DIGITS 10
#define MOST_STAMP_DIGITS 19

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

/* "NANOSECONDS,NAME", also as a spreadsheet saves it. */
static void take_named_time(struct listing *listing, char *line)
{
	char *digits = line + strspn(line, SEPARATORS), *name = digits + strspn(digits, DIGITS);
	struct listed *item;

	if (!strspn(name, SEPARATORS))
		return;
	name += strspn(name, SEPARATORS);
	name[strcspn(name, ",;\t\"")] = '\0';
	item = listing_find(listing, name);
	if (item)
		item->time_ns = parse_decimal(digits, 1);
}

/* Seconds, or a date and time of day. */
static int64_t time_in_line(const char *line)
{
	struct tm date = { 0 };
	const char *rest = strptime(line, "%Y-%m-%d %H:%M:", &date);
	double seconds;

	if (rest && strspn(rest, DIGITS) == 2 && date.tm_year >= 70 && date.tm_year < 300)
		return timegm(&date) * NS_PER_S + parse_decimal(rest, NS_PER_S);
	if (text_to_number(line, &seconds) && seconds >= 0 && seconds < INT32_MAX)
		return llround(seconds * NS_PER_S);
	return NO_TIME;
}

static void read_list(struct listing *listing, const char *path)
{
	struct error ignored;
	char *text = file_read_text(path, MAX_FILE_SIZE, &ignored);
	char *rest = text ? unicode_make_plain(text) : NULL;
	struct listed *item = listing->items, *end = item + listing->count;

	for (size_t i = 0; i < listing->count; i++)
		listing->items[i].time_ns = NO_TIME;
	for (unsigned long number = 0; rest && item < end; number++) {
		char *line = unicode_trim(strsep(&rest, "\n"));

		/* By its name, since a picture's place changes when another one is lost. */
		if (text_ends_with(path, ".csv"))
			take_named_time(listing, line);
		else if (strspn(item->name, DIGITS) && strtoul(item->name, NULL, 10) == number)
			item++->time_ns = time_in_line(line);
	}
	free(text);
}

static int compare_times(const void *one, const void *other)
{
	return compare_int64(&((const struct listed *)one)->time_ns,
	                     &((const struct listed *)other)->time_ns);
}

/* Equal times are what is left of stamps that a spreadsheet has rounded. */
static void judge(struct listing *listing)
{
	qsort(listing->items, listing->count, sizeof(*listing->items), compare_times);
	listing->timed = listing->items[0].time_ns != NO_TIME;
	for (size_t i = 1; i < listing->count; i++)
		listing->timed &= listing->items[i].time_ns != listing->items[i - 1].time_ns;
}

void times_read(struct listing *listing, const char *path)
{
	read_list(listing, path);
	judge(listing);
	if (listing->timed)
		return;
	for (size_t i = 0; i < listing->count; i++)
		listing->items[i].time_ns = time_in_name(listing->items[i].name);
	judge(listing);
	if (!listing->timed && path_exists(path))
		log_line(LOG_WARNING,
		         "%s does not give each picture a time of its own, so they play at "
		         "camera.fps",
		         path);
}
