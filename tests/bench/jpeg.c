/*
 * jpeg FILE COUNT INTERVAL_MS: prints the nanoseconds of each bare grey decode by libjpeg-turbo,
 * the quickest way: as raw data, without chroma. The height must be whole blocks.
 */
#include <err.h>
#include <poll.h>
#include <stdio.h>

#include "buffer.h"

/* This needs stdio.h first. */
#include <jpeglib.h>

#define MOST_BYTES (8 * MIB)
#define MOST_ROWS 2048

int main(int argc, char **argv)
{
	uint8_t *data = buffer_new(MOST_BYTES, 0), *pixels = buffer_new(MOST_BYTES, 0),
		*rows[MOST_ROWS];
	FILE *file = argc == 4 ? fopen(argv[1], "r") : NULL;
	struct jpeg_decompress_struct jpeg;
	struct jpeg_error_mgr errors;
	size_t size;

	if (!file)
		errx(2, "see the top of jpeg.c for the arguments");
	size = fread(data, 1, MOST_BYTES, file);
	jpeg.err = jpeg_std_error(&errors);
	jpeg_create_decompress(&jpeg);
	for (long count = strtol(argv[2], NULL, 10); count--;
	     poll(NULL, 0, (int)strtol(argv[3], NULL, 10))) {
		int64_t start_ns = now_ns();

		jpeg_mem_src(&jpeg, data, size);
		jpeg_read_header(&jpeg, TRUE);
		jpeg.raw_data_out = TRUE;
		jpeg.comp_info[1].component_needed = jpeg.comp_info[2].component_needed = FALSE;
		jpeg_start_decompress(&jpeg);
		for (size_t y = 0; y < jpeg.output_height; y++)
			rows[y] = pixels + y * jpeg.output_width;
		while (jpeg.output_scanline < jpeg.output_height)
			jpeg_read_raw_data(&jpeg, (JSAMPARRAY[3]){ rows + jpeg.output_scanline },
			                   jpeg.output_height - jpeg.output_scanline);
		jpeg_finish_decompress(&jpeg);
		printf("%lld\n", (long long)(now_ns() - start_ns));
	}
	return fclose(file);
}
