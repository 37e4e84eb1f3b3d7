#include "source/mcap/decompress.h"

#include <lz4frame.h>
#include <stdbool.h>
#include <string.h>
#include <zstd.h>

static bool expand_lz4(const uint8_t *in, size_t in_size, uint8_t *out, size_t out_size)
{
	size_t written = out_size;
	LZ4F_dctx *context;
	bool whole;

	if (LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)))
		return false;
	whole = LZ4F_decompress(context, out, &written, in, &in_size, NULL) == 0 &&
	        written == out_size;
	LZ4F_freeDecompressionContext(context);
	return whole;
}

int decompress(const char *method, const uint8_t *in, size_t in_size, uint8_t *out, size_t out_size,
               struct error *error)
{
	bool whole;

	/* zstd's error codes are sizes that no chunk can have. */
	if (strcmp(method, "zstd") == 0)
		whole = ZSTD_decompress(out, out_size, in, in_size) == out_size;
	else if (strcmp(method, "lz4") == 0)
		whole = expand_lz4(in, in_size, out, out_size);
	else
		return fail(error,
		            "its compression \"%s\" is not one that stereod reads; convert it to "
		            "zstd or lz4",
		            method);
	return whole ? 0
	             : fail(error, "a %s chunk is damaged; \"mcap recover\" may save the rest",
	                    method);
}
