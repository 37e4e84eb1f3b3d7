#include "source/images/listing.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"

/* Of two files that differ only in these, the earlier is taken. */
static const char *const extensions[] = { ".png", ".pgm", ".ppm", ".pnm", ".bmp", ".jpg", ".jpeg" };

/* COUNT(extensions) for a file that is no picture. */
static size_t rank_of(const char *name)
{
	const char *dot = strrchr(name, '.');
	size_t rank = 0;

	while (rank < COUNT(extensions) && !(dot && strcasecmp(dot, extensions[rank]) == 0))
		rank++;
	return rank;
}

static size_t stem_length(const char *name)
{
	return rank_of(name) < COUNT(extensions) ? (size_t)(strrchr(name, '.') - name)
	                                         : strlen(name);
}

static int is_picture(const struct dirent *entry)
{
	return entry->d_name[0] != '.' && rank_of(entry->d_name) < COUNT(extensions);
}

static int compare_stems(const char *one, const char *other)
{
	char stems[2][NAME_MAX + 1];

	snprintf(stems[0], sizeof(stems[0]), "%.*s", (int)stem_length(one), one);
	snprintf(stems[1], sizeof(stems[1]), "%.*s", (int)stem_length(other), other);
	return strverscmp(stems[0], stems[1]);
}

static int compare_entries(const struct dirent **one, const struct dirent **other)
{
	int order = compare_stems((*one)->d_name, (*other)->d_name);

	return order ? order : (int)rank_of((*one)->d_name) - (int)rank_of((*other)->d_name);
}

int listing_too_long(const struct listing *listing, struct error *error)
{
	return fail(error, "there is not enough memory to list %s; raise the daemon's limits",
	            listing->folder);
}

/* Returns the copy of the name, in whose allocation the key lies too, or NULL. */
static const char *add(struct listing *listing, const char *name, const char *pattern)
{
	size_t start = strcspn(pattern, "*?[\\"), plain_end = 0, end;
	char *copy;

	while (plain_end < strlen(pattern) &&
	       !strchr("*?]\\", pattern[strlen(pattern) - 1 - plain_end]))
		plain_end++;
	end = MAX(MIN(stem_length(name), strlen(name) - plain_end), start);
	if (!listing->items ||
	    asprintf(&copy, "%s%c%.*s", name, '\0', (int)(end - start), name + start) < 0)
		return NULL;
	listing->items[listing->count++] = (struct listed){ copy, copy + strlen(name) + 1, 0 };
	return copy;
}

static int read_folder(struct listing *listing, const char *pattern, struct error *error)
{
	struct dirent **entries;
	int count = scandir(listing->folder, &entries, is_picture, compare_entries);
	const char *last = NULL;
	bool whole = true;

	if (count < 0)
		return path_unreadable(listing->folder, error);
	listing->items = calloc((size_t)count + 1, sizeof(*listing->items));
	for (int i = 0; i < count; i++) {
		const char *name = entries[i]->d_name;

		if (fnmatch(pattern, name, 0) == 0 && !(last && compare_stems(name, last) == 0)) {
			last = add(listing, name, pattern);
			whole &= last != NULL;
		}
		free(entries[i]);
	}
	free(entries);
	return whole ? 0 : listing_too_long(listing, error);
}

int listing_read(struct listing *listing, const char *path, struct error *error)
{
	char name[NAME_MAX + 1];
	bool exists = path_exists(path);

	if (!exists && (errno != ENOENT || !strpbrk(path, "*?[")))
		return path_unreadable(path, error);
	listing_finish(listing);
	if (path_is_folder(path)) {
		snprintf(listing->folder, sizeof(listing->folder), "%s", path);
		return read_folder(listing, "*", error);
	}
	path_split(path, listing->folder, name);
	if (!exists && !strpbrk(name, "*?["))
		return fail(error, "cannot find %s; a pattern can only stand in its last part",
		            path);
	if (!exists)
		return read_folder(listing, name, error);
	listing->one_file = true;
	listing->items = calloc(1, sizeof(*listing->items));
	return add(listing, name, "*") ? 0 : listing_too_long(listing, error);
}

void listing_finish(struct listing *listing)
{
	while (listing->count)
		free(listing->items[--listing->count].name);
	free(listing->items);
	memset(listing, 0, sizeof(*listing));
}

static int compare_name(const void *name, const void *item)
{
	return compare_stems(name, ((const struct listed *)item)->name);
}

struct listed *listing_find(const struct listing *listing, const char *name)
{
	return bsearch(name, listing->items, listing->count, sizeof(*listing->items), compare_name);
}
