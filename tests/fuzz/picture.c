#include "source/picture/picture.h"

#include "fuzz.h"

/* Larger pictures only slow the search down. */
#define MAX_PIXELS 65536

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct picture picture = { 0 };
	struct error error;

	if (picture_decode(&picture, data, size, &error) ||
	    picture.width * picture.height > MAX_PIXELS)
		return 0;
	picture.grey = xcalloc((size_t)picture.width * picture.height, sizeof(uint16_t));
	picture.rgb = xcalloc((size_t)picture.width * picture.height, 3 * sizeof(uint16_t));
	picture_decode(&picture, data, size, &error);
	free(picture.grey);
	free(picture.rgb);
	return 0;
}
