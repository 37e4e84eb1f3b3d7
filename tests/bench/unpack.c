/*
 * unpack WIDTH HEIGHT: median microseconds for a Y12I frame at each level by each method, as JSON.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "buffer.h"
#include "plain.h"
#include "unpack/unpack.h"

/* As many as the daemon has capture buffers and slots, so that no method runs from a warm cache. */
#define SOURCES 6
#define SLOTS 18
#define ROUNDS 15
#define BURST 36
#define SAMPLES ((size_t)ROUNDS * BURST)

enum method {
	MEMCPY,
	PLAIN,
	STEREOD,
	METHODS
};

static uint8_t *sources[SOURCES];
static uint16_t *slots[SLOTS];

static int64_t time_one(enum method method, enum cpu_level level, const struct mode *mode,
                        size_t turn)
{
	size_t pixels = (size_t)mode->width * mode->height;
	const uint8_t *wire = sources[turn % SOURCES];
	uint16_t *out = slots[turn % SLOTS];
	const struct image eyes[] = { { out, mode->width, mode->height, mode->width },
		                      { out + pixels, mode->width, mode->height, mode->width } };
	int64_t start = now_ns();

	if (method == MEMCPY)
		memcpy(out, wire, pixels * 4);
	else if (method == PLAIN)
		plain_unpack_for(level)(out, out + pixels, wire, pixels);
	else
		unpack_frame(mode, (const uint8_t *const[]){ wire, NULL }, eyes, level);
	return now_ns() - start;
}

static int ascending(const void *a, const void *b)
{
	return (*(const int64_t *)a > *(const int64_t *)b) -
	       (*(const int64_t *)a < *(const int64_t *)b);
}

int main(int argc, char **argv)
{
	static int64_t times[4][METHODS][SAMPLES];
	struct mode mode = { .format = format_by_name("Y12I") };
	struct error error;
	size_t size;

	if (argc != 3)
		return 2;
	mode.width = (unsigned)strtoul(argv[1], NULL, 10);
	mode.height = (unsigned)strtoul(argv[2], NULL, 10);
	if (mode_resolve(&mode, &error))
		return 2;
	size = (size_t)mode.width * mode.height * 4;
	for (size_t i = 0; i < SOURCES; i++)
		sources[i] = buffer_new(size, 0x5a);
	for (size_t i = 0; i < SLOTS; i++)
		slots[i] = buffer_new(size, 0);
	for (size_t round = 0; round < ROUNDS; round++)
		for (enum cpu_level level = CPU_C; level <= cpu_best(); level++)
			for (size_t i = 0; i < (size_t)METHODS * BURST; i++)
				times[level][i / BURST][round * BURST + i % BURST] =
					time_one(i / BURST, level, &mode, i);
	for (enum cpu_level level = CPU_C; level <= cpu_best(); level++) {
		printf("%s\"%s\": ", level == CPU_C ? "{" : "], ", cpu_name(level));
		for (enum method method = 0; method < METHODS; method++) {
			int64_t *own = times[level][method], median;

			qsort(own, SAMPLES, sizeof(*own), ascending);
			median = own[SAMPLES / 2];
			printf("%s%.1f", method ? ", " : "[", (double)median / 1000);
		}
	}
	puts("]}");
	return 0;
}
