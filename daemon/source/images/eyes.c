#include "source/images/eyes.h"

#include <ctype.h>
#include <string.h>

#include "base/log.h"
#include "base/path.h"
#include "source/images/dataset.h"

/* Whether `word` stands in `key` with no letter or digit that would continue it. */
static bool has_word(const char *key, const char *word)
{
	for (const char *at = key; (at = strcasestr(at, word)); at++) {
		unsigned char last = (unsigned char)word[strlen(word) - 1],
			      next = (unsigned char)at[strlen(word)];

		if ((at == key || !isalpha((unsigned char)at[-1])) && !isalpha(next) &&
		    !(isdigit(last) && isdigit(next)))
			return true;
	}
	return false;
}

static bool named_left(const struct listed *item)
{
	return strcasestr(item->key, "left") || has_word(item->key, "l") ||
	       has_word(item->key, "cam0") || has_word(item->key, "im0");
}

static bool named_right(const struct listed *item)
{
	return !named_left(item) && (strcasestr(item->key, "right") || has_word(item->key, "r") ||
	                             has_word(item->key, "cam1") || has_word(item->key, "im1"));
}

static size_t count_named(const struct listing *listing, bool (*named)(const struct listed *item))
{
	size_t count = 0;

	for (size_t i = 0; i < listing->count; i++)
		count += named(&listing->items[i]);
	return count;
}

static int list_each_eye(struct listing eyes[2], const char *left, const char *right,
                         struct error *error)
{
	const char *const paths[2] = { left, right };

	for (unsigned eye = 0; eye < 2; eye++) {
		listing_finish(&eyes[eye]);
		if (dataset_list_eye(&eyes[eye], paths[eye], error))
			return -1;
		if (!eyes[eye].count)
			return fail(
				error,
				"%s gives no PNG, JPEG, PGM, PPM or BMP picture; name the folder "
				"that has them, or a pattern that fits their names",
				paths[eye]);
	}
	return 0;
}

/* For a folder that has a file for each eye. */
static int list_by_names(struct listing eyes[2], const char *path, struct error *error)
{
	if (list_each_eye(eyes, path, path, error))
		return -1;
	for (unsigned eye = 0; eye < 2; eye++) {
		listing_filter(&eyes[eye], eye ? named_right : named_left);
		if (!eyes[eye].count)
			return fail(error,
			            "%s is given for both eyes, and its names do not say left and "
			            "right; give each eye's own folder or pattern",
			            path);
	}
	return 0;
}

static bool share_a_file(const struct listing eyes[2])
{
	bool same_folder = path_same(eyes[0].folder, eyes[1].folder);

	/* Both are in one order, so a single pass finds what they have in common. */
	for (size_t left = 0, right = 0;
	     same_folder && left < eyes[0].count && right < eyes[1].count;) {
		int order = listing_compare(&eyes[0].items[left], &eyes[1].items[right]);

		if (strcmp(eyes[0].items[left].name, eyes[1].items[right].name) == 0)
			return true;
		left += order <= 0;
		right += order >= 0;
	}
	return false;
}

static int list_two_paths(struct listing eyes[2], const struct config_pair *paths,
                          struct error *error)
{
	if (list_each_eye(eyes, paths->item[0], paths->item[1], error))
		return -1;
	if (!share_a_file(eyes))
		return 0;
	if (eyes[0].one_file && eyes[1].one_file) {
		log_line(LOG_WARNING, "%s is both eyes' picture, so nothing in it has a depth",
		         paths->item[0]);
		return 0;
	}
	if (path_same(paths->item[0], paths->item[1]))
		return list_by_names(eyes, paths->item[0], error);
	return fail(error,
	            "%s and %s give some pictures for both eyes; name each eye's own, or "
	            "side-by-side ones alone",
	            paths->item[0], paths->item[1]);
}

static int list_one_path(struct listing eyes[2], const char *path, bool joined, struct error *error)
{
	char folders[2][PATH_MAX];

	if (dataset_list_eye(eyes, path, error))
		return -1;
	if (joined && eyes->count)
		return 0;
	if (!eyes->count && !path_is_folder(path))
		return fail(error, "no picture fits the pattern %s; check it", path);
	if (!eyes->count && dataset_find_eyes(path, folders, error))
		return -1;
	if (!eyes->count || dataset_has_eyes(path, folders))
		return list_each_eye(eyes, folders[0], folders[1], error);
	if (count_named(eyes, named_left) && count_named(eyes, named_right))
		return list_by_names(eyes, path, error);
	return 0;
}

int eyes_list(struct listing eyes[2], const struct config_pair *paths, bool joined,
              struct error *error)
{
	if (paths->count == 2 ? list_two_paths(eyes, paths, error)
	                      : list_one_path(eyes, paths->item[0], joined, error))
		return -1;
	for (unsigned eye = 0; eye < 2; eye++)
		if (eyes[eye].count && !eyes[eye].one_file)
			dataset_read_times(&eyes[eye]);
	return 0;
}

bool eyes_named_for_one(const struct listing *listing)
{
	size_t left = count_named(listing, named_left), right = count_named(listing, named_right);

	return left == listing->count || right == listing->count || dataset_is_one_eye(listing);
}
