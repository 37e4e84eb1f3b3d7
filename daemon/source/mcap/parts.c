#include "source/mcap/parts.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "base/file.h"
#include "base/log.h"
#include "base/path.h"
#include "base/text.h"

#define METADATA "metadata.yaml"
#define METADATA_KEY "relative_file_paths"
#define MAX_METADATA_SIZE (16 * MIB)
#define COMPRESSED ".zstd"
#define DATE "????_??_??"
#define DATED_PART "[0-9]*_" DATE "-??_??_??.*"

static int add(struct parts *parts, const char *path, struct error *error)
{
	char **paths = reallocarray(parts->paths, parts->count + 1, sizeof(*paths));

	if (paths)
		parts->paths = paths;
	if (!paths || !(paths[parts->count] = strdup(path)))
		return fail(error,
		            "there is not enough memory to list %s; raise the daemon's limits",
		            path);
	parts->count++;
	return 0;
}

void parts_finish(struct parts *parts)
{
	while (parts->count)
		free(parts->paths[--parts->count]);
	free(parts->paths);
	parts->paths = NULL;
}

/* Old bags have their folder's name in front, which the user may since have changed. */
static int add_listed(struct parts *parts, const char *folder, const char *listed,
                      struct error *error)
{
	const char *slash = strrchr(listed, '/');
	char path[PATH_MAX];

	if (!path_exists(path_join(path, folder, slash ? slash + 1 : listed)))
		return fail(error,
		            "%s is missing, though " METADATA
		            " lists it; fetch it, or remove " METADATA
		            " to play the parts that are there",
		            path);
	return add(parts, path, error);
}

/* Takes nothing from a list that is not whole. */
static int read_metadata(struct parts *parts, const char *folder, struct error *error)
{
	int result = 0;
	bool listing = false, whole = false;
	char path[PATH_MAX], *text;
	struct error ignored;
	yaml_parser_t parser;
	yaml_event_t event;

	text = file_read_text(path_join(path, folder, METADATA), MAX_METADATA_SIZE, &ignored);
	if (!text)
		return 0;
	must(yaml_parser_initialize(&parser) ? &parser : NULL);
	yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
	for (bool ended = false; !ended && yaml_parser_parse(&parser, &event);) {
		const char *scalar =
			event.type == YAML_SCALAR_EVENT ? (char *)event.data.scalar.value : NULL;

		if (scalar && listing && !result)
			result = add_listed(parts, folder, scalar, error);
		listing |= scalar && strcmp(scalar, METADATA_KEY) == 0;
		whole = listing && event.type == YAML_SEQUENCE_END_EVENT;
		ended = whole || event.type == YAML_STREAM_END_EVENT;
		yaml_event_delete(&event);
	}
	yaml_parser_delete(&parser);
	free(text);
	if (!whole)
		parts_finish(parts);
	return whole ? result : 0;
}

/* The other kinds count so that opening one can say how to convert it. */
static int is_bag_file(const struct dirent *entry)
{
	static const char *const endings[] = { ".mcap", ".mcap" COMPRESSED, ".db3",
		                               ".db3" COMPRESSED, ".bag" };

	for (size_t i = 0; entry->d_name[0] != '.' && i < COUNT(endings); i++)
		if (text_ends_with(entry->d_name, endings[i]))
			return true;
	return false;
}

/* rosbag2 names its parts NAME_0, NAME_1 and so on, or lately 0_NAME_DATE-TIME. */
static bool same_bag(const char *one, const char *other)
{
	const char *bar = strrchr(one, '_');
	size_t length = bar ? (size_t)(bar + 1 - one) : 0;
	char *names[2];

	if (fnmatch(DATED_PART, one, 0) == 0 && fnmatch(DATED_PART, other, 0) == 0)
		return strtoul(one, &names[0], 10) != strtoul(other, &names[1], 10) &&
		       strrchr(one, '-') - names[0] == strrchr(other, '-') - names[1] &&
		       strncmp(names[0], names[1],
		               (size_t)(strrchr(one, '-') - names[0]) - strlen(DATE)) == 0;
	return bar && strncmp(one, other, length) == 0 &&
	       one[length + strspn(one + length, "0123456789")] == '.' &&
	       other[length + strspn(other + length, "0123456789")] == '.';
}

static unsigned long part_number(const char *name)
{
	return strtoul(fnmatch(DATED_PART, name, 0) == 0 ? name : strrchr(name, '_') + 1, NULL, 10);
}

/* For a bag whose recorder was killed before it wrote the metadata. */
static int list_folder(struct parts *parts, const char *folder, struct error *error)
{
	struct dirent **entries;
	int result = 0, count = scandir(folder, &entries, is_bag_file, versionsort);
	char path[PATH_MAX];

	if (count < 0)
		return path_unreadable(folder, error);
	if (count == 0)
		result = fail(error, "%s holds no .mcap file; name a recording or a bag's folder",
		              folder);
	for (int i = 0; i < count && !result; i++) {
		const char *name = entries[i]->d_name, *before = entries[MAX(i - 1, 0)]->d_name;

		/* The compressed copy of the file before, which it may not have finished. */
		if (i && strncmp(name, before, strlen(before)) == 0)
			continue;
		if (i && !same_bag(name, before))
			result = fail(error, "%s holds several recordings; name one, such as %s",
			              folder, parts->paths[0]);
		else
			result = add(parts, path_join(path, folder, name), error);
		if (i && !result && part_number(name) != part_number(before) + 1)
			log_line(LOG_WARNING, "%s lacks the parts between %s and %s", folder,
			         before, name);
	}
	while (count--)
		free(entries[count]);
	free(entries);
	return result;
}

int parts_find(struct parts *parts, const char *path, struct error *error)
{
	char parent[PATH_MAX], name[NAME_MAX + 1];
	const char *folder = path;

	path_split(path, parent, name);
	if (!path_exists(path))
		return path_unreadable(path, error);
	if (strcmp(name, METADATA) == 0)
		folder = parent;
	else if (!path_is_folder(path))
		return add(parts, path, error);
	if (read_metadata(parts, folder, error))
		return -1;
	return parts->count ? 0 : list_folder(parts, folder, error);
}
