/* Wire frames back to back, as `v4l2-ctl --stream-to` writes them. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "source/feed/feed.h"
#include "source/mjpeg/jpeg.h"

/* A camera's first frames may still have the size of its previous mode. */
#define SIZED_FRAMES 3

struct raw_file {
	struct feed feed;
	int fd;
	size_t frame_size; /* or for JPEG, the most that one may have */
	uint64_t size, offset;
	uint8_t *wire;
};

static enum feed_result next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct raw_file *file = CONTAINER(feed, struct raw_file, feed);
	bool compressed = format_is_compressed(feed->info.mode.format);
	size_t most = MIN(file->frame_size, file->size - file->offset), *size = feed->frame.sizes;
	/* JPEG frames differ in size. Twice the last usually reaches the start of the next. */
	size_t wanted = compressed ? *size + MIB / 256 : most;

	if (!most) {
		file->offset = 0;
		return FEED_END;
	}
	do {
		ssize_t got;

		wanted = MIN(2 * wanted, most);
		/* Not mapped, since a file that shrinks under a mapping kills the process. */
		got = pread(file->fd, file->wire, wanted, (off_t)file->offset);
		if (got != (ssize_t)wanted)
			return fail(error, "cannot read on in %s: %s; reload once it is whole",
			            feed->info.device, got < 0 ? strerror(errno) : "it has shrunk");
		*size = compressed ? jpeg_first_size(file->wire, wanted) : wanted;
	} while (*size == wanted && wanted < most);
	file->offset += *size;
	return FEED_FRAME;
}

/* Fails if the first frames agree on another size than the mode's. */
static int check_jpeg_size(struct raw_file *file, struct error *error)
{
	const struct mode *mode = &file->feed.info.mode;
	struct jpeg_size first = { 0, 0 };
	unsigned alike = 0;

	for (unsigned i = 0; i < SIZED_FRAMES && next(&file->feed, NULL, error) == FEED_FRAME;
	     i++) {
		struct jpeg_size size = jpeg_size_of(file->wire, file->feed.frame.sizes[0]);

		first = i ? first : size;
		alike += size.width && size.width == first.width && size.height == first.height;
	}
	file->offset = 0;
	if (alike < SIZED_FRAMES || (first.width == mode->width && first.height == mode->height))
		return 0;
	return fail(
		error,
		"%s has frames of %ux%u, not %ux%u; set camera.width = %u and camera.height = %u",
		file->feed.info.device, first.width, first.height, mode->width, mode->height,
		first.width, first.height);
}

static void destroy(struct feed *feed)
{
	struct raw_file *file = CONTAINER(feed, struct raw_file, feed);

	if (file->fd >= 0)
		close(file->fd);
	free(file->wire);
	free(file);
}

static int prepare(struct raw_file *file, const struct camera_config *config, struct error *error)
{
	const char *path = config->source.paths.item[0];
	struct mode *mode = &file->feed.info.mode;
	bool compressed;

	snprintf(file->feed.info.device, sizeof(file->feed.info.device), "%s", path);
	file->fd = file_open(path, &file->size, error);
	if (file->fd < 0)
		return -1;
	if (!config->width)
		return fail(error,
		            "%s: a raw file does not record its frame size; set camera.width and "
		            "camera.height",
		            path);
	*mode = (struct mode){ .format = config->format ? config->format : format_by_name("Y12I"),
		               .width = config->width,
		               .height = config->height };
	if (feed_resolve(&file->feed, config, error))
		return -1;
	compressed = format_is_compressed(mode->format);
	file->frame_size =
		compressed ? 3 * mode->frame_size + MIB : (size_t)mode->stride * mode->rows;
	if (file->size == 0 || (!compressed && file->size % file->frame_size))
		return fail(error,
		            "%s has %" PRIu64
		            " bytes, which is not a whole number of %ux%u %s frames of %zu bytes; "
		            "check camera.format, .width, .height and .stride",
		            path, file->size, mode->width, mode->height, mode->format->fourcc,
		            file->frame_size);
	file->feed.frame.buffers[0] = file->wire = malloc(file->frame_size);
	if (!file->wire)
		return mode_lacks_memory(mode, error);
	return compressed ? check_jpeg_size(file, error) : 0;
}

struct feed *raw_file_open(const struct camera_config *config, struct error *error)
{
	struct raw_file *file = xcalloc(1, sizeof(*file));

	file->feed.next = next;
	file->feed.free = destroy;
	if (prepare(file, config, error) == 0)
		return &file->feed;
	destroy(&file->feed);
	return NULL;
}
