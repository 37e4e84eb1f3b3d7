#include "source/mcap/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/path.h"
#include "base/worker.h"
#include "formats/mcap.h"

static int read_plain(struct mcap_file *file, uint8_t *out, uint64_t size, struct error *error)
{
	ssize_t got;

	if (size > file->size - file->offset)
		return 0;
	got = out ? pread(file->fd, out, size, (off_t)file->offset) : 0;
	if (got < 0)
		return fail(error, "%s", strerror(errno));
	file->offset += size;
	return !out || (uint64_t)got == size;
}

static int unpack(struct mcap_file *file, ZSTD_outBuffer out, struct error *error)
{
	while (out.pos < out.size) {
		size_t before = out.pos;
		ssize_t got = 1;

		if (job_cancelled())
			return fail(error, "cancelled");
		if (file->packed.pos == file->packed.size) {
			got = pread(file->fd, file->buffer, sizeof(file->buffer),
			            (off_t)file->offset);
			if (got < 0)
				return fail(error, "%s", strerror(errno));
			file->offset += (uint64_t)got;
			file->packed = (ZSTD_inBuffer){ file->buffer, (size_t)got, 0 };
		}
		if (ZSTD_isError(ZSTD_decompressStream(file->zstd, &out, &file->packed)))
			return fail(error,
			            "its zstd compression is damaged; \"zstd -dc\" unpacks as "
			            "much as can be saved");
		file->unpacked += out.pos - before;
		if (got == 0 && out.pos == before)
			return 0;
	}
	return 1;
}

int mcap_file_read(struct mcap_file *file, uint8_t *out, uint64_t size, struct error *error)
{
	uint8_t skipped[16 * 1024];
	int result = 1;

	if (!file->zstd)
		return read_plain(file, out, size, error);
	if (out)
		return unpack(file, (ZSTD_outBuffer){ out, size, 0 }, error);
	for (size_t step; size && result > 0; size -= step) {
		step = MIN(size, sizeof(skipped));
		result = unpack(file, (ZSTD_outBuffer){ skipped, step, 0 }, error);
	}
	return result;
}

/* Leaves `magic` as it is if the file is too short or damaged. */
static void read_from_start(struct mcap_file *file, uint8_t magic[MCAP_MAGIC_SIZE])
{
	struct error ignored;

	file->offset = file->unpacked = file->packed.pos = file->packed.size = 0;
	if (file->zstd)
		ZSTD_initDStream(file->zstd);
	mcap_file_read(file, magic, MCAP_MAGIC_SIZE, &ignored);
}

void mcap_file_rewind(struct mcap_file *file)
{
	read_from_start(file, NULL);
}

int mcap_refer_to_conversion(const char *path, const char *kind, struct error *error)
{
	error_set(error, "%s; convert it with the rosbags package from PyPI: rosbags-convert --src",
	          kind);
	path_append_quoted(error, path);
	error_append(error, " --dst DIR --dst-storage mcap");
	return -1;
}

static int refuse(const char *path, const uint8_t *magic, struct error *error)
{
	char folder[PATH_MAX], name[NAME_MAX + 1];

	path_split(path, folder, name);
	if (memcmp(magic, "SQLite", 6) == 0)
		mcap_refer_to_conversion(folder, "it is a ROS 2 bag in SQLite (.db3), not MCAP",
		                         error);
	else if (memcmp(magic, "#ROSBAG", 7) == 0)
		mcap_refer_to_conversion(path, "it is a ROS 1 bag", error);
	else
		error_set(error, "it is not an MCAP file; name a recording or a bag's folder");
	return fail(error, "%s: %s", path, error->text);
}

int mcap_file_open(struct mcap_file *file, const char *path, struct error *error)
{
	uint8_t magic[MCAP_MAGIC_SIZE] = { 0 };

	file->zstd = NULL;
	file->fd = file_open(path, &file->size, error);
	if (file->fd < 0)
		return -1;
	read_from_start(file, magic);
	if (load_le32(magic) == ZSTD_MAGICNUMBER) {
		file->zstd = must(ZSTD_createDStream());
		read_from_start(file, magic);
	}
	return memcmp(magic, MCAP_MAGIC, MCAP_MAGIC_SIZE) == 0 ? 0 : refuse(path, magic, error);
}

int mcap_file_copy(struct mcap_file *copy, const struct mcap_file *file, struct error *error)
{
	*copy = *file;
	copy->zstd = file->zstd ? must(ZSTD_createDStream()) : NULL;
	if (file->fd >= 0 && (copy->fd = fcntl(file->fd, F_DUPFD_CLOEXEC, 0)) < 0)
		return fail(error, "%s", strerror(errno));
	if (!file->zstd)
		return 0;
	mcap_file_rewind(copy);
	return mcap_file_read(copy, NULL, file->unpacked - copy->unpacked, error) < 0 ? -1 : 0;
}

void mcap_file_close(struct mcap_file *file)
{
	if (file->fd >= 0)
		close(file->fd);
	ZSTD_freeDStream(file->zstd);
	file->fd = -1;
	file->zstd = NULL;
}
