#include "source/images/partners.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "source/eye_names.h"
#include "source/feed/feed.h"
#include "source/pairer.h"

#define DIGITS "0123456789"
/* In names that share nothing else, fewer equal numbers than this may be chance. */
#define FEWEST_BY_NUMBER 3

static void keep_numbers(char *key)
{
	char *out = key;

	for (const char *at = key; *(at += strcspn(at, DIGITS));) {
		while (*at == '0' && isdigit((unsigned char)at[1]))
			at++;
		if (out > key)
			*out++ = '-';
		while (isdigit((unsigned char)*at))
			*out++ = *at++;
	}
	*out = '\0';
}

static void keep_last_number(char *key)
{
	const char *dash = strrchr(key, '-');

	if (dash)
		memmove(key, dash + 1, strlen(dash + 1) + 1);
}

/* Places count from 0 at the start, or from -1 at the end. The key must be long enough. */
static char *character_at(char *key, int place)
{
	return (place < 0 ? key + strlen(key) : key) + place;
}

static bool is_in_long_number(const char *key, const char *at)
{
	return isdigit((unsigned char)*at) &&
	       (isdigit((unsigned char)at[1]) || (at > key && isdigit((unsigned char)at[-1])));
}

/* The character that all keys have there, unless it is part of a longer number; otherwise 0. */
static char mark_at(const struct listing *listing, int place)
{
	char mark = 0;

	for (size_t i = 0; i < listing->count; i++) {
		char *key = listing->items[i].key, *at;

		if (place < -(int)strlen(key) || place >= (int)strlen(key))
			return 0;
		at = character_at(key, place);
		if ((mark && *at != mark) || is_in_long_number(key, at))
			return 0;
		mark = *at;
	}
	return mark;
}

/* One character may tell the eyes apart, as in cam0_15 and cam1_15, or in desk_a and desk_b. */
static void hide_eye_marks(struct listing *const eyes[2])
{
	int length = (int)strlen(eyes[0]->items[0].key);

	for (int place = -length; place < length; place++) {
		char left = mark_at(eyes[0], place), right = mark_at(eyes[1], place);

		if (!left || !right || left == right)
			continue;
		for (unsigned eye = 0; eye < 2; eye++)
			for (size_t i = 0; i < eyes[eye]->count; i++)
				*character_at(eyes[eye]->items[i].key, place) = '_';
		return;
	}
}

static int compare_keys(const void *one, const void *other)
{
	return strverscmp(((const struct listed *)one)->key, ((const struct listed *)other)->key);
}

static enum pairing judge_keys(struct listing *const eyes[2], const size_t at[2])
{
	int order = compare_keys(&eyes[0]->items[at[0]], &eyes[1]->items[at[1]]);

	/* A key that two pictures of one eye have does not tell which of them is meant. */
	for (unsigned eye = 0; eye < 2; eye++) {
		const struct listed *item = &eyes[eye]->items[at[eye]];

		if (!order && ((at[eye] && !compare_keys(item, item - 1)) ||
		               (at[eye] + 1 < eyes[eye]->count && !compare_keys(item, item + 1))))
			return (enum pairing)eye;
	}
	return order < 0 ? PAIR_DROP_LEFT : order > 0 ? PAIR_DROP_RIGHT : PAIR_MATCHED;
}

static struct eye_times times_at(const struct listing *listing, size_t at)
{
	return (struct eye_times){ listing->items[at].time_ns,
		                   at + 1 < listing->count ? listing->items[at + 1].time_ns
		                                           : PAIRER_NO_TIME };
}

/* Walks along both sorted listings, by their keys unless there is a pairer. Counts the pairs. */
static size_t merge(struct partners *partners, struct listing *const eyes[2], struct pairer *pairer)
{
	size_t at[2] = { 0, 0 }, count = 0;
	unsigned unpaired = 0;
	const char *lonely = NULL;

	while (at[0] < eyes[0]->count || at[1] < eyes[1]->count) {
		enum pairing pairing = at[0] == eyes[0]->count   ? PAIR_DROP_RIGHT
		                       : at[1] == eyes[1]->count ? PAIR_DROP_LEFT
		                       : pairer ? pairer_judge(pairer, times_at(eyes[0], at[0]),
		                                               times_at(eyes[1], at[1]))
		                                : judge_keys(eyes, at);

		if (pairing != PAIR_MATCHED) {
			lonely = lonely ? lonely : eyes[pairing]->items[at[pairing]].name;
			unpaired++;
			at[pairing]++;
			continue;
		}
		if (partners)
			partners->pairs[count] =
				(struct pair){ { eyes[0]->items[at[0]], eyes[1]->items[at[1]] },
				               unpaired };
		unpaired = 0;
		count++, at[0]++, at[1]++;
	}
	if (partners && count) {
		partners->pairs[count].unpaired = unpaired;
		partners->count = count;
		partners->lonely = lonely;
	}
	return count;
}

/* A looser way replaces a stricter one only where that has paired no more than some strays. */
static void try_keys(struct partners *partners, struct listing *const eyes[2],
                     void (*reduce)(char *key), size_t fewest)
{
	for (unsigned eye = 0; eye < 2; eye++) {
		for (size_t i = 0; reduce && i < eyes[eye]->count; i++)
			reduce(eyes[eye]->items[i].key);
		qsort(eyes[eye]->items, eyes[eye]->count, sizeof(struct listed), compare_keys);
	}
	if (merge(NULL, eyes, NULL) >= MAX(fewest, partners->count + partners->count / 2 + 1))
		merge(partners, eyes, NULL);
}

static void pair_by_name(struct partners *partners, struct listing *const eyes[2])
{
	try_keys(partners, eyes, NULL, 1);
	if (partners->count && !partners->lonely)
		return;
	if (eyes[0]->one_file && eyes[1]->one_file)
		*eyes[0]->items->key = *eyes[1]->items->key = '\0';
	try_keys(partners, eyes, eye_name_strip, 1);
	hide_eye_marks(eyes);
	try_keys(partners, eyes, NULL, 1);
	try_keys(partners, eyes, keep_numbers, FEWEST_BY_NUMBER);
	try_keys(partners, eyes, keep_last_number, FEWEST_BY_NUMBER);
}

/* The shorter of the eyes' usual gaps, from their first pictures. */
static int64_t interval_of(struct listing *const eyes[2])
{
	int64_t times_ns[1024], shortest_ns = 0;

	for (unsigned eye = 0; eye < 2; eye++) {
		size_t count = MIN(eyes[eye]->count, COUNT(times_ns));
		int64_t gap_ns;

		for (size_t i = 0; i < count; i++)
			times_ns[i] = eyes[eye]->items[i].time_ns;
		gap_ns = pairer_usual_gap(times_ns, count);
		if (gap_ns && (!shortest_ns || gap_ns < shortest_ns))
			shortest_ns = gap_ns;
	}
	return shortest_ns ? shortest_ns : NS_PER_S / FEED_DEFAULT_FPS;
}

static unsigned long long first_number(const struct listed *item)
{
	return strtoull(item->name + strcspn(item->name, DIGITS), NULL, 10);
}

/* Cameras that run freely count for themselves, so only the user can tell which is right. */
static void warn_of_shifted_numbers(const struct pair pairs[2])
{
	unsigned long long left = first_number(&pairs->items[0]),
			   right = first_number(&pairs->items[1]);

	if (left != right &&
	    (left == first_number(&pairs[1].items[1]) || right == first_number(&pairs[1].items[0])))
		log_line(LOG_WARNING,
		         "pairing %s with %s by their times, against their numbers; if equal "
		         "numbers belong together, raise camera.max_skew_ms",
		         pairs->items[0].name, pairs->items[1].name);
}

int partners_find(struct partners *partners, struct listing *left, struct listing *right,
                  double max_skew_ms, struct error *error)
{
	struct listing *const eyes[2] = { left, right };
	const char *first[2] = { left->items->name, right->items->name };
	bool timed = left->timed && right->timed;
	struct pairer pairer = pairer_make(interval_of(eyes), max_skew_ms);

	partners->pairs = calloc(left->count + 1, sizeof(*partners->pairs));
	if (!partners->pairs)
		return listing_too_long(left, error);
	if (timed && merge(partners, eyes, &pairer)) {
		partners->interval_ns = pairer.interval_ns;
		if (partners->count > 1)
			warn_of_shifted_numbers(partners->pairs);
	} else if (!timed || !max_skew_ms) {
		pair_by_name(partners, eyes);
	}
	if (!partners->count && timed)
		return fail(
			error,
			"no left and right pictures have times within %g ms of each other (the "
			"first are %s and %s); raise camera.max_skew_ms if they belong together",
			(double)pairer.tolerance_ns / NS_PER_MS, first[0], first[1]);
	if (!partners->count)
		return fail(
			error,
			"no left and right pictures have the same name or time (the first are %s "
			"and %s); give two patterns, in which * stands for what partners share",
			first[0], first[1]);
	if (partners->lonely)
		log_line(LOG_WARNING,
		         "passing over %zu of %zu pictures for lack of a partner, first %s",
		         left->count + right->count - 2 * partners->count,
		         left->count + right->count, partners->lonely);
	return 0;
}
