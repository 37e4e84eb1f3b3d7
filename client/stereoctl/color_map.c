#include "color_map.h"

#include <math.h>

#define NEAR_MM 300.0
#define FAR_MM 10000.0

enum {
	RED,
	GREEN,
	BLUE
};

/* Each colour is the mean of the nearest samples that have it. */
static void demosaic_pixel(const struct stereod_plane *plane, unsigned bits, int x, int y,
                           uint16_t *rgb)
{
	static const uint8_t colors[][2][2] = {
		[STEREOD_PATTERN_BGGR] = { { BLUE, GREEN }, { GREEN, RED } },
		[STEREOD_PATTERN_GBRG] = { { GREEN, BLUE }, { RED, GREEN } },
		[STEREOD_PATTERN_GRBG] = { { GREEN, RED }, { BLUE, GREEN } },
		[STEREOD_PATTERN_RGGB] = { { RED, GREEN }, { GREEN, BLUE } },
	};
	const uint8_t(*color)[2] = colors[plane->pattern];
	unsigned sum[3] = { 0 }, count[3] = { 0 };

	for (int v = y ? y - 1 : 0; v <= y + 1 && v < (int)plane->height; v++) {
		for (int u = x ? x - 1 : 0; u <= x + 1 && u < (int)plane->width; u++) {
			sum[color[v & 1][u & 1]] += plane_row(plane, (size_t)v)[u];
			count[color[v & 1][u & 1]]++;
		}
	}
	for (int c = 0; c < 3; c++)
		rgb[c] = widen(count[c] ? (sum[c] + count[c] / 2) / count[c] : 0, bits);
	rgb[color[y & 1][x & 1]] = widen(plane_row(plane, (size_t)y)[x], bits);
}

static void depth_row(const struct stereod_plane *depth, unsigned y, uint16_t *rgb)
{
	static const float stops[][3] = { { 150, 10, 20 },  { 240, 80, 20 },  { 250, 200, 50 },
		                          { 110, 230, 90 }, { 30, 190, 220 }, { 60, 90, 230 },
		                          { 70, 30, 110 } };
	const size_t count = sizeof(stops) / sizeof(stops[0]);
	const float last = (float)count - 1;
	const uint16_t *row = plane_row(depth, y);

	for (unsigned x = 0; x < depth->width; x++) {
		float place = logf(fmaxf(row[x] / (float)NEAR_MM, 1)) /
		              (float)log(FAR_MM / NEAR_MM) * last;
		int stop = (int)fminf(place, last - 1);
		float onward = fminf(place - (float)stop, 1);

		for (int c = 0; c < 3; c++)
			*rgb++ = row[x] ? (uint16_t)(257 * (stops[stop][c] * (1 - onward) +
			                                    stops[stop + 1][c] * onward))
			                : 0;
	}
}

void color_map_row(const struct stereod_frame *frame, enum stream_content content, unsigned plane,
                   unsigned y, uint16_t *rgb)
{
	const struct stereod_plane *first = &frame->planes[plane];

	if (content == CONTENT_DEPTH) {
		depth_row(first, y, rgb);
	} else if (plane_is_bayer(first)) {
		for (size_t x = 0; x < first->width; x++)
			demosaic_pixel(first, frame->bits, (int)x, (int)y, rgb + 3 * x);
	} else {
		for (size_t channel = 0; channel < 3; channel++) {
			const uint16_t *row =
				plane_row(content == CONTENT_COLOR ? first + channel : first, y);

			for (size_t x = 0; x < first->width; x++)
				rgb[3 * x + channel] = widen(row[x], frame->bits);
		}
	}
}
