#include "y4m.h"

#include <math.h>

#include "cli.h"
#include "color_map.h"

static unsigned width_of(const struct stereod_frame *frame, enum stream_id stream)
{
	return frame->planes[0].width * stream_topic_count(stream, frame->plane_count);
}

void y4m_write_header(FILE *out, const struct stereod_frame *frame, enum stream_id stream)
{
	fprintf(out, "YUV4MPEG2 W%u H%u F%ld:1000 Ip A1:1 C420jpeg XCOLORRANGE=FULL\n",
	        width_of(frame, stream), frame->planes[0].height,
	        lround(1e12 / (double)frame->interval_ns));
}

/* JPEG's full-range YCbCr, with weights out of 256 that leave grey exactly as it is. */
static uint8_t mix(const uint16_t *rgb, int red, int green, int blue, int offset)
{
	return (uint8_t)((red * (rgb[0] >> 8) + green * (rgb[1] >> 8) + blue * (rgb[2] >> 8) +
	                  offset * 256) >>
	                 8);
}

void y4m_write_frame(FILE *out, const struct stereod_frame *frame, enum stream_id stream)
{
	size_t width = width_of(frame, stream), height = frame->planes[0].height;
	size_t half_width = (width + 1) / 2, chroma_size = half_width * ((height + 1) / 2);
	uint16_t *rgb = must(calloc(width, 3 * sizeof(*rgb)));
	uint8_t *luma = must(malloc(width * height + 2 * chroma_size)),
		*chroma = luma + width * height;

	for (unsigned y = 0; y < height; y++) {
		for (size_t i = 0; i < stream_topic_count(stream, frame->plane_count); i++)
			color_map_row(frame, stream_types[stream].content, (unsigned)i, y,
			              rgb + 3 * i * frame->planes[0].width);
		for (size_t x = 0; x < width; x++)
			luma[y * width + x] = mix(rgb + 3 * x, 77, 150, 29, 0);
		for (size_t x = 0; y % 2 == 0 && x < half_width; x++, chroma++) {
			chroma[0] = mix(rgb + 6 * x, -43, -85, 128, 128);
			chroma[chroma_size] = mix(rgb + 6 * x, 128, -107, -21, 128);
		}
	}
	fputs("FRAME\n", out);
	fwrite(luma, 1, width * height + 2 * chroma_size, out);
	free(luma);
	free(rgb);
}
