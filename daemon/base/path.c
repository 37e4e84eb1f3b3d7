#include "base/path.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LONGEST_QUOTED 160

char *path_join(char path[PATH_MAX], const char *folder, const char *name)
{
	const char *slash = *folder && folder[strlen(folder) - 1] != '/' ? "/" : "";

	if (snprintf(path, PATH_MAX, "%s%s%s", folder, slash, name) >= PATH_MAX)
		*path = '\0';
	return path;
}

void path_split(const char *path, char folder[PATH_MAX], char name[NAME_MAX + 1])
{
	char copy[PATH_MAX];

	/* Both functions may write to their argument. */
	snprintf(copy, sizeof(copy), "%s", path);
	snprintf(name, NAME_MAX + 1, "%s", basename(copy));
	snprintf(folder, PATH_MAX, "%s", dirname(copy));
}

bool path_exists(const char *path)
{
	return access(path, F_OK) == 0;
}

bool path_is_folder(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool path_same(const char *one, const char *other)
{
	struct stat first, second;

	return stat(one, &first) == 0 && stat(other, &second) == 0 &&
	       first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

int path_unreadable(const char *path, struct error *error)
{
	return fail(error, "cannot read %s: %s; check the path and its permissions", path,
	            strerror(errno));
}

void path_append_quoted(struct error *words, const char *path)
{
	static const char plain[] =
		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-+";

	if (strlen(path) > LONGEST_QUOTED) {
		error_append(words, " FILE");
	} else if (!path[strspn(path, plain)]) {
		error_append(words, " %s", path);
	} else {
		error_append(words, " '");
		for (; *path; path++)
			error_append(words, *path == '\'' ? "'\\''" : "%c", *path);
		error_append(words, "'");
	}
}
