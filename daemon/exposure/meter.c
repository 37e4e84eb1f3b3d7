#include "exposure/meter.h"

/* About this many samples each way, in each plane. */
#define GRID 32
#define BINS 256
#define BURNT_OUT (BINS - BINS / 32)
/* What is this many times as bright as the median is a window or a lamp. */
#define WINDOW 4

double meter_brightness(const struct image *planes, unsigned count, unsigned bits)
{
	uint32_t counts[BINS] = { 0 }, sums[BINS] = { 0 }, total = 0, seen = 0, median = 0;
	double sum = 0;

	for (const struct image *plane = planes; plane < planes + count; plane++) {
		/* Odd steps meet all colours of a mosaic. */
		size_t across = plane->width / GRID | 1, down = plane->height / GRID | 1;

		for (size_t y = down / 2; y < plane->height; y += down) {
			for (size_t x = across / 2; x < plane->width; x += across, total++) {
				uint32_t sample = image_row(plane, y)[x],
					 bin = MIN(sample * BINS >> bits, BINS - 1);

				counts[bin]++;
				sums[bin] += sample;
			}
		}
	}
	while (median < BURNT_OUT && 2 * (seen += counts[median]) < total)
		median++;
	if (median == BURNT_OUT)
		return 1;
	seen = 0;
	for (unsigned bin = 0; bin < MIN(WINDOW * (median + 1), BURNT_OUT); bin++) {
		seen += counts[bin];
		sum += sums[bin];
	}
	return sum / seen / (1u << bits);
}
