/* Wire frames back to back, as `v4l2-ctl --stream-to` writes them. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "source/feed/feed.h"
#include "source/mjpeg/jpeg.h"

struct raw_file {
	struct feed feed;
	int fd;
	size_t frame_size; /* or for JPEG, the most that one may have */
	uint64_t size, offset;
	uint8_t *wire;
};

static int cannot_read_on(const struct raw_file *file, ssize_t got, struct error *error)
{
	return fail(error, "cannot read on in %s: %s; reload once it is whole",
	            file->feed.info.device, got < 0 ? strerror(errno) : "it has shrunk");
}

/*
 * JPEG frames differ in size. Twice the last one is usually enough to find where the next begins.
 */
static int read_jpeg(struct raw_file *file, struct error *error)
{
	size_t wanted = MIN(file->frame_size, 2 * file->feed.frame.sizes[0] + MIB / 16);

	for (;; wanted = file->frame_size) {
		ssize_t got = pread(file->fd, file->wire, MIN(wanted, file->size - file->offset),
		                    (off_t)file->offset);

		if (got <= 0)
			return cannot_read_on(file, got, error);
		file->feed.frame.sizes[0] = jpeg_first_size(file->wire, (size_t)got);
		if (file->feed.frame.sizes[0] < wanted || wanted == file->frame_size)
			break;
	}
	file->offset += file->feed.frame.sizes[0];
	return FEED_FRAME;
}

static enum feed_result next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct raw_file *file = CONTAINER(feed, struct raw_file, feed);
	ssize_t got;

	if (file->offset == file->size) {
		file->offset = 0;
		return FEED_END;
	}
	if (format_is_compressed(feed->info.mode.format))
		return read_jpeg(file, error);
	/* Not mapped, since a file that shrinks under a mapping kills the process. */
	got = pread(file->fd, file->wire, file->frame_size, (off_t)file->offset);
	if (got != (ssize_t)file->frame_size)
		return cannot_read_on(file, got, error);
	file->offset += file->frame_size;
	return FEED_FRAME;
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
	file->feed.frame.buffers[0] = file->wire = xcalloc(file->frame_size, 1);
	return 0;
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
