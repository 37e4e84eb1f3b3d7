#include "source/images/partners.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "source/feed/feed.h"

static void cut(char *at, size_t length)
{
	memmove(at, at + length, strlen(at + length) + 1);
}

static void remove_eye_words(struct listing *listing)
{
	for (size_t i = 0; i < listing->count; i++) {
		char *key = listing->items[i].key, *at;

		while ((at = strcasestr(key, "left")))
			cut(at, strlen("left"));
		while ((at = strcasestr(key, "right")))
			cut(at, strlen("right"));
	}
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

/* One character may tell the eyes apart, as in cam0_15 and cam1_15, or in 15_L and 15_R. */
static void remove_eye_marks(struct listing *const eyes[2])
{
	int length = (int)strlen(eyes[0]->items[0].key);

	for (int place = -length; place < length; place++) {
		char left = mark_at(eyes[0], place), right = mark_at(eyes[1], place);

		if (!left || !right || left == right)
			continue;
		for (unsigned eye = 0; eye < 2; eye++)
			for (size_t i = 0; i < eyes[eye]->count; i++)
				cut(character_at(eyes[eye]->items[i].key, place), 1);
		return;
	}
}

static int compare_keys(const void *one, const void *other)
{
	return strverscmp(((const struct listed *)one)->key, ((const struct listed *)other)->key);
}

static int compare_times(const void *one, const void *other)
{
	return compare_int64(&((const struct listed *)one)->time_ns,
	                     &((const struct listed *)other)->time_ns);
}

/* The median, which lost pictures do not move. INT64_MAX for a single picture. */
static int64_t usual_gap(const struct listing *listing)
{
	size_t count = listing->count - 1;
	int64_t *gaps = xcalloc(count + 1, sizeof(*gaps)), median;

	for (size_t i = 0; i < count; i++)
		gaps[i] = listing->items[i + 1].time_ns - listing->items[i].time_ns;
	qsort(gaps, count, sizeof(*gaps), compare_int64);
	median = count ? gaps[(count - 1) / 2] : INT64_MAX;
	free(gaps);
	return median;
}

/* Negative if the left picture has no partner, positive if the right one has none, or else 0. */
static int order_by_time(struct listing *const eyes[2], const size_t at[2], int64_t tolerance_ns)
{
	const struct listed *left = &eyes[0]->items[at[0]], *right = &eyes[1]->items[at[1]];
	int64_t apart = llabs(left->time_ns - right->time_ns);

	if (apart > tolerance_ns)
		return compare_times(left, right);
	if (at[0] + 1 < eyes[0]->count && llabs(left[1].time_ns - right->time_ns) < apart)
		return -1;
	return at[1] + 1 < eyes[1]->count && llabs(right[1].time_ns - left->time_ns) < apart;
}

/* Walks along both sorted listings. A negative `tolerance_ns` goes by their keys. */
static void merge(struct partners *partners, struct listing *const eyes[2], int64_t tolerance_ns)
{
	size_t at[2] = { 0, 0 }, lonely = eyes[0]->count + eyes[1]->count;
	const char *example = NULL;
	struct pair *pair = partners->pairs = xcalloc(eyes[0]->count + 1, sizeof(*pair));

	while (at[0] < eyes[0]->count || at[1] < eyes[1]->count) {
		int order = at[0] == eyes[0]->count   ? 1
		            : at[1] == eyes[1]->count ? -1
		            : tolerance_ns >= 0
		                    ? order_by_time(eyes, at, tolerance_ns)
		                    : compare_keys(&eyes[0]->items[at[0]], &eyes[1]->items[at[1]]);

		if (order) {
			example = example ? example : eyes[order > 0]->items[at[order > 0]].name;
			pair->unpaired++;
			at[order > 0]++;
		} else {
			pair->items[0] = at[0]++;
			pair++->items[1] = at[1]++;
		}
	}
	partners->count = (size_t)(pair - partners->pairs);
	if (!partners->count || !example)
		return;
	pair[-1].unpaired += pair->unpaired;
	log_line(LOG_WARNING, "passing over %zu of %zu pictures for lack of a partner, first %s",
	         lonely - 2 * partners->count, lonely, example);
}

static int pair_by_time(struct partners *partners, struct listing *const eyes[2],
                        int64_t tolerance_ns, struct error *error)
{
	int64_t interval_ns = INT64_MAX;

	for (unsigned eye = 0; eye < 2; eye++) {
		qsort(eyes[eye]->items, eyes[eye]->count, sizeof(struct listed), compare_times);
		interval_ns = MIN(usual_gap(eyes[eye]), interval_ns);
	}
	partners->interval_ns =
		interval_ns == INT64_MAX ? NS_PER_S / FEED_DEFAULT_FPS : interval_ns;
	if (!tolerance_ns)
		tolerance_ns = (partners->interval_ns - 1) / 2;
	merge(partners, eyes, tolerance_ns);
	if (!partners->count)
		return fail(
			error,
			"no left and right pictures have times within %g ms of each other (the "
			"first are %s and %s); raise camera.max_skew_ms if they belong together",
			(double)tolerance_ns / NS_PER_MS, eyes[0]->items->name,
			eyes[1]->items->name);
	return 0;
}

int partners_find(struct partners *partners, struct listing *left, struct listing *right,
                  int64_t tolerance_ns, struct error *error)
{
	struct listing *const eyes[2] = { left, right };

	if (left->timed && right->timed)
		return pair_by_time(partners, eyes, tolerance_ns, error);
	if (left != right && left->one_file && right->one_file) {
		*left->items->key = *right->items->key = '\0';
	} else if (left != right) {
		remove_eye_words(left);
		remove_eye_words(right);
		remove_eye_marks(eyes);
		qsort(left->items, left->count, sizeof(struct listed), compare_keys);
		qsort(right->items, right->count, sizeof(struct listed), compare_keys);
	}
	merge(partners, eyes, -1);
	if (!partners->count)
		return fail(
			error,
			"no left and right pictures have the same name or time (the first are %s "
			"and %s); give two patterns, in which * stands for what partners share",
			left->items->name, right->items->name);
	return 0;
}
