#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "socket.h"

#define SUFFIX ".sock"

/* A socket that outlived its daemon refuses the connection. */
static bool running(const char *camera)
{
	struct socket_places places;
	int fd;

	if (stereod__socket_places(camera, &places))
		return false;
	fd = stereod__socket_connect(&places, PROTO_STATUS, "");
	if (fd >= 0)
		close(fd);
	return fd != -ENOENT;
}

static int by_name(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

struct names {
	char **items;
	size_t count;
};

static int add_name(struct names *names, const char *file)
{
	size_t length = strlen(file);
	char **items;

	if (length <= strlen(SUFFIX) || strcmp(file + length - strlen(SUFFIX), SUFFIX) != 0)
		return 0;
	items = reallocarray(names->items, names->count + 1, sizeof(*items));
	if (!items)
		return -ENOMEM;
	names->items = items;
	items[names->count] = strndup(file, length - strlen(SUFFIX));
	if (!items[names->count])
		return -ENOMEM;
	names->count++;
	return 0;
}

static int collect(struct names *names)
{
	struct socket_places places;
	int error = stereod__socket_places(NULL, &places);

	for (unsigned i = 0; i < places.count && !error; i++) {
		DIR *folder = opendir(dirname(places.address[i].sun_path));
		const struct dirent *entry;

		if (!folder) {
			error = errno == ENOENT ? 0 : -errno;
			continue;
		}
		while (!error && (entry = readdir(folder)))
			error = add_name(names, entry->d_name);
		closedir(folder);
	}
	return error;
}

static int join(const struct names *names, char **out)
{
	size_t size;
	FILE *text = open_memstream(out, &size);

	if (!text)
		return -ENOMEM;
	if (names->count)
		qsort(names->items, names->count, sizeof(*names->items), by_name);
	for (size_t i = 0; i < names->count; i++)
		if ((i == 0 || strcmp(names->items[i], names->items[i - 1]) != 0) &&
		    running(names->items[i]))
			fprintf(text, "%s\n", names->items[i]);
	return fclose(text) == 0 ? 0 : -ENOMEM;
}

int stereod_list(char **names)
{
	struct names found = { NULL, 0 };
	int error;

	if (!names)
		return -EINVAL;
	*names = NULL;
	error = collect(&found);
	if (!error)
		error = join(&found, names);
	for (size_t i = 0; i < found.count; i++)
		free(found.items[i]);
	free(found.items);
	return error;
}
