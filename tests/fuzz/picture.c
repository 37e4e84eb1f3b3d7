#include "source/feed/picture.h"

#include "fuzz.h"

static void take_row(struct picture *picture, unsigned y, const uint16_t *samples,
                     const uint16_t *rgb)
{
	if (y >= picture->height || samples[picture->width - 1] > 4095)
		abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct picture picture = { .take_row = take_row };
	struct error error;
	char path[32];
	FILE *file = fdopen(as_file(data, size, path, sizeof(path)), "r");

	rewind(file);
	picture_read(&picture, file, &error);
	fclose(file);
	return 0;
}
