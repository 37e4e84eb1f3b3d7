#include "source/picture/picture.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "source/picture/decoders.h"
#include "unpack/mode.h"

/* Most headers end within this, and a folder can have many thousands to be checked. */
#define USUAL_HEADER_SIZE 4096

static const struct {
	const char *magic;
	picture_decoder *decode;
} kinds[] = {
	{ "\211PNG", picture_decode_png }, { "\377\330\377", picture_decode_jpeg },
	{ "P2", picture_decode_pnm },      { "P3", picture_decode_pnm },
	{ "P5", picture_decode_pnm },      { "P6", picture_decode_pnm },
	{ "BM", picture_decode_bmp },
};

int picture_set_size(struct picture *picture, unsigned width, unsigned height, struct error *error)
{
	if (picture->width && (width != picture->width || height != picture->height))
		return fail(error,
		            "it is %ux%u where %ux%u is expected; all pictures need the same size, "
		            "which camera.width and camera.height must not contradict",
		            width, height, picture->width, picture->height);
	picture->width = width;
	picture->height = height;
	return mode_check_size(width, height, error);
}

int picture_decode(struct picture *picture, const uint8_t *data, size_t size, struct error *error)
{
	picture->has_color = false;
	picture->bits = 8;
	for (size_t i = 0; i < COUNT(kinds); i++) {
		size_t length = strlen(kinds[i].magic);

		if (size >= length && memcmp(data, kinds[i].magic, length) == 0)
			return kinds[i].decode(picture, data, size, error);
	}
	return fail(error, "it is no PNG, JPEG, PGM, PPM or BMP picture; convert it to PNG");
}

static int decode_start_of(struct picture *picture, int fd, size_t size, struct error *error)
{
	uint8_t *data = malloc(MAX(size, 1));
	ssize_t got = data ? pread(fd, data, size, 0) : -1;
	int result = got < 0 ? fail(error, "cannot read it: %s", strerror(errno))
	                     : picture_decode(picture, data, (size_t)got, error);

	free(data);
	return result;
}

int picture_load(struct picture *picture, const char *path, struct error *error)
{
	uint64_t size;
	int result = -1, fd = file_open(path, &size, error);

	if (fd < 0)
		return -1;
	if (size > PICTURE_MAX_FILE_SIZE)
		error_set(error, "it is larger than the limit of %zu MiB; is it a picture?",
		          PICTURE_MAX_FILE_SIZE / MIB);
	else if (!picture->grey && decode_start_of(picture, fd, USUAL_HEADER_SIZE, error) == 0)
		result = 0;
	else
		result = decode_start_of(picture, fd, (size_t)size, error);
	close(fd);
	return result ? fail(error, "%s: %s", path, error->text) : 0;
}

void picture_narrow(struct picture *picture, unsigned shift)
{
	size_t area = picture_area(picture);

	for (size_t i = 0; i < area; i++)
		picture->grey[i] >>= shift;
	for (size_t i = 0; picture->rgb && i < 3 * area; i++)
		picture->rgb[i] >>= shift;
}
