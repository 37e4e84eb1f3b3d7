#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/path.h"
#include "base/unicode.h"

int file_open(const char *path, uint64_t *size, struct error *error)
{
	/* Non-blocking, so that a FIFO is refused rather than waited for. */
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	struct stat status;

	if (fd < 0)
		return path_unreadable(path, error);
	if (fstat(fd, &status) < 0 || !S_ISREG(status.st_mode)) {
		close(fd);
		return fail(error, "%s is not a regular file; name a file", path);
	}
	*size = (uint64_t)status.st_size;
	return fd;
}

char *file_read_text(const char *path, size_t limit, struct error *error)
{
	uint64_t size = 0;
	int fd = file_open(path, &size, error);
	uint8_t *bytes;
	char *text = NULL;
	ssize_t got;

	if (fd < 0)
		return NULL;
	/* Files in /proc and /sys do not state their size. */
	size = (size ? MIN(size, limit) : limit) + 1;
	bytes = malloc(size);
	got = bytes ? read(fd, bytes, size) : -1;
	if (got < 0)
		error_set(error, "%s", strerror(errno));
	else if ((size_t)got > limit)
		error_set(error, "larger than the limit of %zu KiB; is it the right file?",
		          limit / 1024);
	else
		text = unicode_decode(bytes, (size_t)got, error);
	if (!text)
		error_set(error, "%s: %s", path, error->text);
	free(bytes);
	close(fd);
	return text;
}
