/* Pairs of pictures, packed as Y12I. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "source/feed/feed.h"
#include "source/feed/picture.h"

struct images {
	struct feed feed;
	struct side {
		char **paths;
		size_t count;
	} sides[2];
	size_t position;
	uint8_t *wire;
	uint16_t *rgb; /* of the left eye; NULL if all pictures are grey */
	struct picture picture;
	unsigned eye; /* being read */
};

static void take_row(struct picture *picture, unsigned y, const uint16_t *grey, const uint16_t *rgb)
{
	struct images *images = CONTAINER(picture, struct images, picture);
	const struct mode *mode = &images->feed.info.mode;
	size_t count = 3 * (size_t)picture->width;

	y12i_pack(images->wire + (size_t)y * mode->stride, images->eye, grey, picture->width);
	if (!images->rgb || images->eye != mode_plane_of(mode, STEREOD_LEFT))
		return;
	for (size_t i = 0; i < count; i++)
		images->rgb[y * count + i] = rgb ? rgb[i] : grey[i / 3];
}

static int read_pair(struct images *images, size_t index, struct error *error)
{
	for (images->eye = 0; images->eye < 2; images->eye++) {
		const char *path = images->sides[images->eye].paths[index];
		uint64_t size;
		int result, fd = file_open(path, &size, error);
		FILE *file;

		if (fd < 0)
			return -1;
		file = must(fdopen(fd, "r"));
		result = picture_read(&images->picture, file, error);
		fclose(file);
		if (result)
			return fail(error, "%s: %s", path, error->text);
		images->feed.info.mode.brings_rgb |= images->picture.has_colour;
	}
	return 0;
}

static int next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct images *images = CONTAINER(feed, struct images, feed);
	size_t count = images->sides[0].count;

	if (images->position == count) {
		images->position = 0;
		return 0;
	}
	/* A single pair has been on the wire since it was opened. */
	if (count > 1 && read_pair(images, images->position, error))
		return -1;
	images->position++;
	return 1;
}

static int is_picture(const struct dirent *entry)
{
	const char *dot = strrchr(entry->d_name, '.');

	return entry->d_name[0] != '.' && dot &&
	       (strcasecmp(dot, ".png") == 0 || strcasecmp(dot, ".pgm") == 0);
}

static int list_side(struct side *side, const char *path, struct error *error)
{
	struct dirent **entries = NULL;
	int count = scandir(path, &entries, is_picture, versionsort);

	if (count < 0 && errno != ENOTDIR)
		return fail(error, "cannot read %s: %s; check the path and its permissions", path,
		            strerror(errno));
	side->count = count < 0 ? 1 : (size_t)count;
	side->paths = xcalloc(side->count, sizeof(*side->paths));
	if (count < 0)
		side->paths[0] = must(strdup(path));
	for (int i = 0; i < count; i++) {
		size_t size = strlen(path) + strlen(entries[i]->d_name) + 2;

		side->paths[i] = xcalloc(size, 1);
		snprintf(side->paths[i], size, "%s/%s", path, entries[i]->d_name);
		free(entries[i]);
	}
	free(entries);
	return side->count ? 0
	                   : fail(error,
	                          "%s holds no .png or .pgm file; name the folder that has the "
	                          "pictures",
	                          path);
}

static int prepare(struct images *images, const struct camera_config *config, struct error *error)
{
	const struct config_pair *paths = &config->source.paths;
	struct picture *picture = &images->picture;

	if (list_side(&images->sides[0], paths->item[0], error) ||
	    list_side(&images->sides[1], paths->item[1], error))
		return -1;
	if (images->sides[0].count != images->sides[1].count)
		return fail(error,
		            "%s has %zu pictures but %s has %zu; they are paired in order, so even "
		            "them out",
		            paths->item[0], images->sides[0].count, paths->item[1],
		            images->sides[1].count);
	*picture = (struct picture){ .width = config->width, .height = config->height };
	for (size_t i = 0; i < images->sides[0].count; i++)
		if (job_cancelled() ? fail(error, "cancelled") : read_pair(images, i, error))
			return -1;
	if (feed_resolve_y12i(&images->feed, config, picture->width, picture->height, error))
		return -1;
	snprintf(images->feed.info.device, sizeof(images->feed.info.device), "%.500s,%.500s",
	         paths->item[0], paths->item[1]);
	images->feed.buffers[0] = images->wire = xcalloc(images->feed.info.mode.frame_size, 1);
	if (images->feed.info.mode.brings_rgb)
		images->feed.rgb = images->rgb =
			xcalloc((size_t)picture->width * picture->height, 3 * sizeof(*images->rgb));
	picture->take_row = take_row;
	return read_pair(images, 0, error);
}

static void destroy(struct feed *feed)
{
	struct images *images = CONTAINER(feed, struct images, feed);

	for (unsigned eye = 0; eye < 2; eye++) {
		for (size_t i = 0; i < images->sides[eye].count; i++)
			free(images->sides[eye].paths[i]);
		free(images->sides[eye].paths);
	}
	free(images->wire);
	free(images->rgb);
	free(images);
}

struct feed *images_open(const struct camera_config *config, struct error *error)
{
	struct images *images = xcalloc(1, sizeof(*images));

	images->feed.next = next;
	images->feed.free = destroy;
	if (prepare(images, config, error) == 0)
		return &images->feed;
	destroy(&images->feed);
	return NULL;
}
