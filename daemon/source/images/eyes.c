#include "source/images/eyes.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/path.h"
#include "source/eye_names.h"
#include "source/images/dataset.h"
#include "source/picture/picture.h"

static size_t count_named(const struct listing *listing, const struct eye_words *row, unsigned eye)
{
	size_t count = 0;

	for (size_t i = 0; i < listing->count; i++)
		count += eye_name_says(listing->items[i].key, row, eye);
	return count;
}

/* The words that name the most pairs, and how many. */
static size_t choose_words(const struct listing *listing, const struct eye_words **words)
{
	size_t most = 0;

	for (const struct eye_words *row = eye_words; row->certainty > EYES_IF_FOLDERS; row++) {
		size_t pairs = MIN(count_named(listing, row, 0), count_named(listing, row, 1));

		/* Less sure words need a clear lead: one lost picture must not decide. */
		if (pairs > most + most / 2) {
			most = pairs;
			*words = row;
		}
	}
	return most;
}

/* Moves the right eye's pictures to the second listing, and leaves out those of neither. */
static int split(struct listing eyes[2], const struct eye_words *words, struct error *error)
{
	size_t count = eyes->count, strays = 0;

	listing_finish(&eyes[1]);
	memcpy(eyes[1].folder, eyes->folder, sizeof(eyes->folder));
	eyes[1].items = calloc(count, sizeof(*eyes->items));
	if (!eyes[1].items)
		return listing_too_long(eyes, error);
	eyes->count = 0;
	for (size_t i = 0; i < count; i++) {
		struct listed item = eyes->items[i];
		struct listing *eye = &eyes[!eye_name_says(item.key, words, 0)];

		if (eye == eyes || eye_name_says(item.key, words, 1)) {
			eye->items[eye->count++] = item;
			continue;
		}
		if (!strays++)
			log_line(LOG_WARNING, "passing over pictures that name no eye, first %s",
			         item.name);
		free(item.name);
	}
	return 0;
}

static int list_each_eye(struct listing eyes[2], const char *left, const char *right,
                         struct error *error)
{
	const char *const paths[2] = { left, right };

	for (unsigned eye = 0; eye < 2; eye++) {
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

static bool share_a_file(const struct listing eyes[2])
{
	bool same_folder = path_same(eyes[0].folder, eyes[1].folder);

	for (size_t i = 0; same_folder && i < eyes->count; i++) {
		const struct listed *other = listing_find(&eyes[1], eyes->items[i].name);

		if (other && strcmp(other->name, eyes->items[i].name) == 0)
			return true;
	}
	return false;
}

static int list_two_paths(struct listing eyes[2], const char *left, const char *right,
                          struct error *error)
{
	const struct eye_words *words;

	if (list_each_eye(eyes, left, right, error))
		return -1;
	if (!share_a_file(eyes))
		return 0;
	if (eyes[0].one_file && eyes[1].one_file) {
		log_line(LOG_WARNING, "%s is both eyes' picture, so nothing in it has a depth",
		         left);
		return 0;
	}
	if (!path_same(left, right))
		return fail(error,
		            "%s and %s give some pictures for both eyes; name each eye's own, or "
		            "side-by-side ones alone",
		            left, right);
	if (!choose_words(eyes, &words))
		return fail(error,
		            "%s is given for both eyes, and its names do not say left and right; "
		            "give each eye's own folder or pattern",
		            left);
	return split(eyes, words, error);
}

/* A few names may say left and right, or cam0 and cam1, among many pictures that hold both. */
static bool mostly_side_by_side(const struct listing *listing, size_t named_pairs)
{
	struct picture picture = { 0 };
	struct error ignored;
	char path[PATH_MAX];

	path_join(path, listing->folder, listing->items[listing->count / 2].name);
	return listing->count > 4 * named_pairs && picture_load(&picture, path, &ignored) == 0 &&
	       mode_is_double_width(picture.width, picture.height);
}

static int list_one_path(struct listing eyes[2], const char *path, bool joined, struct error *error)
{
	const struct eye_words *words;
	char folders[2][PATH_MAX];
	size_t named_pairs;

	if (dataset_list_eye(eyes, path, error))
		return -1;
	if (joined && eyes->count)
		return 0;
	if (!eyes->count && !path_is_folder(path))
		return fail(error, "no picture fits the pattern %s; check it", path);
	named_pairs = choose_words(eyes, &words);
	/* Folders beside as many named pictures hold what a program has made of those. */
	if (dataset_find_eyes(path, !eyes->count, folders, error) == 0 &&
	    dataset_list_eye(&eyes[1], folders[1], error) == 0 &&
	    (!eyes->count || eyes[1].count > named_pairs))
		return list_each_eye(eyes, folders[0], folders[1], error);
	if (!eyes->count)
		return -1;
	listing_finish(&eyes[1]);
	return named_pairs && !mostly_side_by_side(eyes, named_pairs) ? split(eyes, words, error)
	                                                              : 0;
}

/* Unless there is nothing else, in which case they must be what was asked for. */
static void leave_out_derived(struct listing *listing)
{
	size_t count = listing->count, derived = 0;

	for (size_t i = 0; i < count; i++)
		derived += dataset_is_derived(listing->items[i].name);
	if (!derived || derived == count)
		return;
	log_line(LOG_WARNING,
	         "passing over %zu pictures in %s that are named as depth, masks or the like",
	         derived, listing->folder);
	listing->count = 0;
	for (size_t i = 0; i < count; i++) {
		if (dataset_is_derived(listing->items[i].name))
			free(listing->items[i].name);
		else
			listing->items[listing->count++] = listing->items[i];
	}
}

int eyes_list(struct listing eyes[2], const struct config_pair *paths, bool joined,
              struct error *error)
{
	if (paths->count == 2 ? list_two_paths(eyes, paths->item[0], paths->item[1], error)
	                      : list_one_path(eyes, paths->item[0], joined, error))
		return -1;
	for (unsigned eye = 0; eye < 2; eye++) {
		leave_out_derived(&eyes[eye]);
		if (eyes[eye].count && !eyes[eye].one_file)
			dataset_read_times(&eyes[eye]);
	}
	return 0;
}

bool eyes_named_for_one(const struct listing *listing)
{
	for (const struct eye_words *row = eye_words; row->certainty > EYES_IF_BOTH; row++)
		if (MAX(count_named(listing, row, 0), count_named(listing, row, 1)) ==
		    listing->count)
			return true;
	return dataset_is_one_eye(listing);
}
