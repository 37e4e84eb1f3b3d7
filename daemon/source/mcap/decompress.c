/* The libraries are loaded on first use, so a daemon that replays nothing does not need them. */
#include "source/mcap/decompress.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

#define LZ4F_VERSION 100

static bool bind_function(void *library, const char *name, void *pointer)
{
	void *address = dlsym(library, name);

	memcpy(pointer, &address, sizeof(address));
	return address;
}

/* An error code is a size that no chunk can have. */
static bool expand_zstd(void *library, const uint8_t *in, size_t in_size, uint8_t *out,
                        size_t out_size)
{
	size_t (*expand)(void *, size_t, const void *, size_t);

	return bind_function(library, "ZSTD_decompress", &expand) &&
	       expand(out, out_size, in, in_size) == out_size;
}

static bool expand_lz4(void *library, const uint8_t *in, size_t in_size, uint8_t *out,
                       size_t out_size)
{
	size_t (*create)(void **, unsigned), (*destroy)(void *);
	size_t (*expand)(void *, void *, size_t *, const void *, size_t *, const void *);
	size_t written = out_size;
	void *context;
	bool whole;

	if (!bind_function(library, "LZ4F_createDecompressionContext", &create) ||
	    !bind_function(library, "LZ4F_decompress", &expand) ||
	    !bind_function(library, "LZ4F_freeDecompressionContext", &destroy) ||
	    create(&context, LZ4F_VERSION) != 0)
		return false;
	whole = expand(context, out, &written, in, &in_size, NULL) == 0 && written == out_size;
	destroy(context);
	return whole;
}

int decompress(const char *method, const uint8_t *in, size_t in_size, uint8_t *out, size_t out_size,
               struct error *error)
{
	static const struct {
		const char *method, *soname;
		bool (*expand)(void *library, const uint8_t *in, size_t in_size, uint8_t *out,
		               size_t out_size);
	} methods[] = { { "zstd", "libzstd.so.1", expand_zstd },
		        { "lz4", "liblz4.so.1", expand_lz4 } };

	for (size_t i = 0; i < COUNT(methods); i++) {
		void *library;
		bool whole;

		if (strcmp(method, methods[i].method) != 0)
			continue;
		library = dlopen(methods[i].soname, RTLD_NOW | RTLD_NODELETE);
		if (!library)
			return fail(error, "its %s chunks need %s; install that library", method,
			            methods[i].soname);
		whole = methods[i].expand(library, in, in_size, out, out_size);
		dlclose(library);
		return whole ? 0
		             : fail(error,
		                    "a %s chunk is damaged; \"mcap recover\" may save the rest",
		                    method);
	}
	return fail(
		error,
		"its compression \"%s\" is not one that stereod reads; convert it to zstd or lz4",
		method);
}
