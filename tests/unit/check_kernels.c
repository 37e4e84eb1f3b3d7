/*
 * Every kernel at every level against the C reference, on random sizes, between guard pages. It
 * needs no library, so that it also runs cross-compiled under qemu-user.
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "color/converter.h"
#include "depth/matcher.h"
#include "rect/remap.h"
#include "unpack/kernels.h"

static uint64_t seed = 20261220;

static unsigned below(unsigned limit)
{
	seed = seed * 6364136223846793005u + 1442695040888963407u;
	return (unsigned)(seed >> 33) % limit;
}

/* Random bytes that touch an inaccessible page at one end or the other. */
struct guarded {
	uint8_t *base;
	size_t span;
	void *data;
};

static struct guarded guarded_new(size_t size)
{
	size_t page = (size_t)sysconf(_SC_PAGESIZE), inner = round_up(size, page);
	struct guarded buffer = { mmap(NULL, inner + 2 * page, PROT_NONE,
		                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
		                  inner + 2 * page, NULL };
	uint8_t *data = buffer.base + page + (below(3) ? inner - size : 0);

	if (buffer.base == MAP_FAILED ||
	    mprotect(buffer.base + page, inner, PROT_READ | PROT_WRITE) < 0)
		abort();
	for (size_t i = 0; i < size; i++)
		data[i] = (uint8_t)below(256);
	buffer.data = data;
	return buffer;
}

static void guarded_free(struct guarded *buffers, size_t count)
{
	for (size_t i = 0; i < count; i++)
		munmap(buffers[i].base, buffers[i].span);
}

static bool unpack_agrees(enum cpu_level level)
{
	enum packing packing = below(PACKING_COUNT);
	size_t count = below(4) ? below(80) + 1 : below(2000) + 1, size = count * sizeof(uint16_t);
	unsigned shift = below(2) ? 0 : below(packing_bits(packing));
	struct guarded b[] = { guarded_new(packing_size(packing, count)), guarded_new(size),
		               guarded_new(size), guarded_new(size), guarded_new(size) };
	bool same;

	/*
	 * The second plane starts out equal, so that a kernel which should leave it alone is
	 * caught.
	 */
	memcpy(b[4].data, b[2].data, size);
	unpack_rows_c[packing](b[1].data, b[2].data, b[0].data, count, shift);
	unpack_row_for(packing, level)(b[3].data, b[4].data, b[0].data, count, shift);
	same = memcmp(b[1].data, b[3].data, size) == 0 && memcmp(b[2].data, b[4].data, size) == 0;
	guarded_free(b, COUNT(b));
	return same;
}

static bool remap_agrees(enum cpu_level level)
{
	unsigned width = below(40) + 2, height = below(10) + 2;
	size_t count = below(100) + 1;
	struct guarded b[] = { guarded_new((size_t)width * height * 2), guarded_new(count * 4),
		               guarded_new(count * 2), guarded_new(count * 2),
		               guarded_new(count * 2) };
	uint16_t *source = b[0].data, *fractions = b[2].data;
	uint32_t *offsets = b[1].data;
	bool same;

	for (unsigned i = 0; i < width * height; i++)
		source[i] = below(2) ? source[i] : below(2) * UINT16_MAX;
	for (size_t x = 0; x < count; x++) {
		offsets[x] = below(height - 1) * width + below(width - 1);
		fractions[x] =
			below(10) ? (uint16_t)(below(REMAP_ONE + 1) | below(REMAP_ONE + 1) << 8)
				  : REMAP_OUTSIDE;
	}
	remap_row_c(b[3].data, source, width, offsets, fractions, count);
	remap_row_for(level)(b[4].data, source, width, offsets, fractions, count);
	same = memcmp(b[3].data, b[4].data, count * 2) == 0;
	guarded_free(b, COUNT(b));
	return same;
}

static bool color_agrees(enum cpu_level level)
{
	static const enum color colors[] = { COLOR_MOSAIC, COLOR_YUYV, COLOR_JPEG };
	unsigned width = below(90) + 1, height = below(8) + 1;
	size_t size = (size_t)width * height * sizeof(uint16_t);
	struct converter_settings settings = { colors[below(3)],
		                               STEREOD_PATTERN_BGGR + below(4),
		                               16 - below(2),
		                               { NULL, width, height, width },
		                               NULL,
		                               CPU_C,
		                               below(4) };
	struct guarded b[7];
	struct image images[7];
	bool same = true;

	for (size_t i = 0; i < COUNT(b); i++) {
		b[i] = guarded_new(size);
		images[i] = (struct image){ b[i].data, width, height, width };
	}
	for (size_t run = 0; run < 2; run++, settings.level = level) {
		struct converter *converter = must(converter_new(&settings));

		converter_run(converter, images, images + 1 + 3 * run);
		converter_free(converter);
	}
	for (size_t i = 1; i <= 3; i++)
		same = same && memcmp(b[i].data, b[i + 3].data, size) == 0;
	guarded_free(b, COUNT(b));
	return same;
}

/* Noise, of which the right eye sees bands shifted, so that much survives the filters. */
static void make_pair(const struct image eyes[2], const struct match_settings *settings)
{
	unsigned disparity = 0;

	for (size_t y = 0; y < settings->height; y++) {
		uint16_t *left = image_row(&eyes[0], y), *right = image_row(&eyes[1], y);

		if (y % (16 * (size_t)settings->downscale) == 0)
			disparity = below(MIN(settings->disparities, settings->width / 2 + 1));
		for (size_t x = 0; x < settings->width; x++) {
			left[x] = below(100) ? left[x] >> (16 - settings->bits) : left[x];
			right[x] >>= 16 - settings->bits;
			if (x >= disparity && below(8))
				right[x - disparity] = left[x];
		}
	}
}

/* To make sure that the levels do not merely agree on knowing nothing. */
static uint64_t pixels_matched, pixels_known;

static bool match_agrees(enum cpu_level level)
{
	static unsigned round;
	bool tall = round % 3 == 0;
	unsigned downscale = round % 5 < 3 ? 1 : 2 << round % 2;
	struct match_settings settings = {
		.width = (below(tall ? 50 : 330) + 1) * downscale + below(downscale),
		.height = (tall ? below(260) + 190 : below(50) + 1) * downscale,
		.bits = below(9) + 8,
		.disparities = (round++ % 16 + 1) * 16,
		.downscale = downscale,
		.threads = 1,
		.level = CPU_C,
		.focal_times_baseline_mm = 30000,
		.disparity_at_infinity = below(4) ? 0 : below(40) - 20.5
	};
	/* The eyes, and then depth, disparity and confidence by the reference and by `level`. */
	struct guarded b[8];
	struct image images[COUNT(b)];
	size_t size = 0;
	bool same = true;

	for (size_t i = 0; i < COUNT(b); i++) {
		unsigned width = match_output_side(settings.width, i < 2 ? 1 : downscale);
		unsigned height = match_output_side(settings.height, i < 2 ? 1 : downscale);

		size = (size_t)width * height * 2;
		b[i] = guarded_new(size);
		images[i] = (struct image){ b[i].data, width, height, width };
	}
	make_pair(images, &settings);
	for (const struct image *out = &images[2]; out < images + COUNT(b); out += 3) {
		struct matcher *matcher = must(matcher_new(&settings));

		/* An earlier frame must leave nothing behind. */
		if (out > &images[2])
			matcher_run(matcher, (struct image[]){ images[1], images[0] }, out, out + 1,
			            NULL);
		matcher_run(matcher, images, out, out + 1, out + 2);
		matcher_free(matcher);
		settings.level = level;
		settings.threads = below(4) + 1;
	}
	for (size_t i = 2; i < 5; i++)
		same &= memcmp(b[i].data, b[i + 3].data, size) == 0;
	for (size_t i = 0; i < size / 2; i++, pixels_matched++)
		pixels_known += images[2].data[i] != 0;
	guarded_free(b, COUNT(b));
	return same;
}

int main(void)
{
	static const struct {
		const char *name;
		bool (*agrees)(enum cpu_level level);
		unsigned rounds;
	} checks[] = { { "unpack", unpack_agrees, 2000 },
		       { "remap", remap_agrees, 500 },
		       { "color", color_agrees, 500 },
		       { "match", match_agrees, 48 } };
	unsigned passed = 0, failed = 0;

	/* The reference meets itself only for matching, where the number of threads differs. */
	for (enum cpu_level level = CPU_C; level <= cpu_best(); level++) {
		for (size_t i = level == CPU_C ? COUNT(checks) - 1 : 0; i < COUNT(checks); i++) {
			unsigned round = 0;

			while (round < checks[i].rounds && checks[i].agrees(level))
				round++;
			printf("%-7s %-7s %u of %u rounds agree\n", cpu_name(level), checks[i].name,
			       round, checks[i].rounds);
			++*(round == checks[i].rounds ? &passed : &failed);
		}
	}
	printf("%.0f %% of the matched pixels had a depth\n",
	       100 * (double)pixels_known / (double)pixels_matched);
	++*(pixels_known > pixels_matched / 4 ? &passed : &failed);
	printf("kernels: %u passed, %u failed\n", passed, failed);
	return failed != 0;
}
