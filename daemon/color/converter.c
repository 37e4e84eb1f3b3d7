#include "color/converter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "color/rows.h"
#include "rect/rectifier.h"

#define WINDOW (2 * MOSAIC_BORDER + 1)
/* White balance looks at about this many cells of 2x2 each way. */
#define BALANCE_GRID 48
/* A scene of one colour is not to turn grey, so red and blue stay this near to green. */
#define MOST_IMBALANCE 3.0
/* The share of the way that the gains go in each frame. */
#define BALANCE_PACE 0.1f

struct converter {
	struct converter_settings settings;
	const struct color_rows *rows;
	struct rectifier rectifier;
	struct image unrectified[3]; /* without data if there is nothing to remap, or to convert */
	float *window;               /* WINDOW balanced rows of a mosaic, used in turn */
	float gains[3];              /* 0 before the first frame */
};

static struct yuv_matrix matrix_for(unsigned coding)
{
	/* The weights of red and blue in luma, as the two recommendations define them. */
	double red = coding & YUV_REC_709 ? 0.2126 : 0.299,
	       blue = coding & YUV_REC_709 ? 0.0722 : 0.114;
	bool full = coding & YUV_FULL_RANGE;
	double one = 16384, chroma = one * (full ? 2 : 2 * 255.0 / 224), green = 1 - red - blue;

	return (struct yuv_matrix){
		.black = full ? 0 : 16,
		.luma = (int)lround(full ? one : one * 255 / 219),
		.red_cr = (int)lround(chroma * (1 - red)),
		.green_cb = (int)lround(chroma * (1 - blue) * blue / green),
		.green_cr = (int)lround(chroma * (1 - red) * red / green),
		.blue_cb = (int)lround(chroma * (1 - blue)),
	};
}

static unsigned channel_at(enum stereod_pattern pattern, size_t x, size_t y)
{
	/* Counted from BGGR, bit 0 of a pattern is its column phase and bit 1 its row phase. */
	unsigned phase = pattern - STEREOD_PATTERN_BGGR;

	return STEREOD_BLUE - ((x ^ phase) & 1) - ((y ^ phase >> 1) & 1);
}

/* Grey world: the picture's mean is taken to be grey. A cell that is burnt out has no colour. */
static void balance_white(struct converter *converter, const struct image *in, int top)
{
	size_t step = 2 * MAX(in->width / (2 * BALANCE_GRID), 1);
	double sums[3] = { 1, 1, 1 }, wanted[3], least = 1;

	for (size_t y = 0; y + 1 < in->height; y += step) {
		for (size_t x = 0; x + 1 < in->width; x += step) {
			const uint16_t *cell = image_row(in, y) + x;
			const uint16_t samples[4] = { cell[0], cell[1], cell[in->pitch],
				                      cell[in->pitch + 1] };

			if (MAX(MAX(samples[0], samples[1]), MAX(samples[2], samples[3])) >=
			    top - top / 32)
				continue;
			for (size_t i = 0; i < 4; i++) {
				unsigned channel =
					channel_at(converter->settings.pattern, i % 2, i / 2);

				sums[channel] += samples[i] * (channel == STEREOD_GREEN ? 0.5 : 1);
			}
		}
	}
	for (size_t i = 0; i < 3; i++) {
		wanted[i] = fmin(fmax(sums[STEREOD_GREEN] / sums[i], 1 / MOST_IMBALANCE),
		                 MOST_IMBALANCE);
		least = fmin(least, wanted[i]);
	}
	/* With no gain below 1, what is burnt out stays white. */
	for (size_t i = 0; i < 3; i++)
		converter->gains[i] += ((float)(wanted[i] / least) - converter->gains[i]) *
		                       (converter->gains[i] ? BALANCE_PACE : 1);
}

/* Mirrored about the first and the last, which keeps the colours in step. */
static size_t mirrored(int position, int size)
{
	return (size_t)clamp(position < 0      ? -position
	                     : position < size ? position
	                                       : 2 * (size - 1) - position,
	                     0, size - 1);
}

static float *window_row(const struct converter *converter, size_t y)
{
	return converter->window +
	       y % WINDOW * (converter->settings.shape.width + 2 * MOSAIC_BORDER) + MOSAIC_BORDER;
}

static void load_row(const struct converter *converter, const struct image *in, size_t y, int top)
{
	enum stereod_pattern pattern = converter->settings.pattern;
	const float gains[2] = { converter->gains[channel_at(pattern, 0, y)],
		                 converter->gains[channel_at(pattern, 1, y)] };
	float *row = window_row(converter, y);
	int width = (int)in->width;

	converter->rows->balance(row, image_row(in, y), gains, top, in->width);
	for (int i = 1; i <= MOSAIC_BORDER; i++) {
		row[-i] = row[mirrored(-i, width)];
		row[width - 1 + i] = row[mirrored(width - 1 + i, width)];
	}
}

static void demosaic(struct converter *converter, const struct image *in, const struct image rgb[3])
{
	int top = (1 << converter->settings.bits) - 1;

	balance_white(converter, in, top);
	for (size_t y = 0, loaded = 0; y < in->height; y++) {
		unsigned phase = channel_at(converter->settings.pattern, 0, y) == STEREOD_GREEN;
		unsigned own = channel_at(converter->settings.pattern, phase, y);
		const float *rows[WINDOW];

		for (; loaded < MIN(y + MOSAIC_BORDER + 1, in->height); loaded++)
			load_row(converter, in, loaded, top);
		for (int i = 0; i < WINDOW; i++)
			rows[i] = window_row(converter,
			                     mirrored((int)y + i - MOSAIC_BORDER, (int)in->height));
		converter->rows->demosaic(
			(uint16_t *const[]){ image_row(&rgb[own], y),
		                             image_row(&rgb[STEREOD_GREEN], y),
		                             image_row(&rgb[STEREOD_BLUE - own], y) },
			rows, phase, top, in->width);
	}
}

static void convert_yuv(const struct converter *converter, const struct image *in,
                        const struct image rgb[3])
{
	const struct yuv_matrix matrix = matrix_for(converter->settings.yuv_coding);
	size_t even = in->width & ~1u;

	for (size_t y = 0; y < in->height; y++) {
		uint16_t *const out[3] = { image_row(&rgb[0], y), image_row(&rgb[1], y),
			                   image_row(&rgb[2], y) };
		const uint16_t *row = image_row(in, y);
		uint16_t last[3][2];

		converter->rows->from_yuv(out, row, &matrix, even);
		if (even == in->width)
			continue;
		/* A last pixel without a partner has the Cr of the one before. */
		converter->rows->from_yuv(
			(uint16_t *const[]){ last[0], last[1], last[2] },
			(const uint16_t[]){ row[even], even ? row[even - 1] : 0x8000 }, &matrix, 2);
		for (size_t i = 0; i < 3; i++)
			out[i][even] = last[i][0];
	}
}

void converter_run(struct converter *converter, const struct image *in, const struct image rgb[3])
{
	enum color color = converter->settings.color;
	const struct image *converted = color == COLOR_RGB             ? in
	                                : converter->unrectified->data ? converter->unrectified
	                                                               : rgb;

	if (color == COLOR_MOSAIC)
		demosaic(converter, in, converted);
	else if (color != COLOR_RGB)
		convert_yuv(converter, in, converted);
	for (size_t i = 0; converted != rgb && i < 3; i++)
		rectifier_run(&converter->rectifier, &converted[i], &rgb[i]);
}

struct converter *converter_new(const struct converter_settings *settings)
{
	struct converter *converter = calloc(1, sizeof(*converter));
	const struct image *shape = &settings->shape;
	bool whole;

	if (!converter)
		return NULL;
	converter->settings = *settings;
	converter->rows = color_rows_for(settings->level);
	converter->window = calloc(shape->width + 2 * MOSAIC_BORDER, WINDOW * sizeof(float));
	whole = converter->window &&
	        (!settings->eye || rectifier_init(&converter->rectifier, settings->eye, shape,
	                                          false, settings->level));
	for (size_t i = 0; converter->rectifier.offsets && settings->color != COLOR_RGB && i < 3;
	     i++) {
		converter->unrectified[i] = *shape;
		converter->unrectified[i].data =
			calloc(shape->pitch * shape->height, sizeof(uint16_t));
		whole = whole && converter->unrectified[i].data;
	}
	if (whole)
		return converter;
	converter_free(converter);
	return NULL;
}

void converter_free(struct converter *converter)
{
	rectifier_finish(&converter->rectifier);
	for (size_t i = 0; i < 3; i++)
		free(converter->unrectified[i].data);
	free(converter->window);
	free(converter);
}
