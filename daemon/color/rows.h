/*
 * The loops that make red, green and blue. They are plain C, which rows_c.c and rows_avx2.c each
 * have the compiler vectorise, and give identical output.
 */
#pragma once

#include "base/cpu.h"
#include "base/util.h"

/* A mosaic's rows have this many more samples at each end. */
#define MOSAIC_BORDER 2

/* In 16384ths. */
struct yuv_matrix {
	int black, luma, red_cr, green_cb, green_cr, blue_cb;
};

struct color_rows {
	/* `gains` are for the even and the odd columns. Nothing exceeds `top` afterwards. */
	void (*balance)(float *out, const uint16_t *in, const float gains[2], int top,
	                size_t count);
	/*
	 * `rows` are the five around this one. `out` is the colour that the row has beside green,
	 * then green, then the third. `phase` is 1 if the row begins with green.
	 */
	void (*demosaic)(uint16_t *const out[3], const float *const rows[5], unsigned phase,
	                 int top, size_t count);
	/* `in` is as in color_input.h, and `count` is even. */
	void (*from_yuv)(uint16_t *const rgb[3], const uint16_t *in,
	                 const struct yuv_matrix *matrix, size_t count);
};

extern const struct color_rows color_rows_c, color_rows_avx2;

const struct color_rows *color_rows_for(enum cpu_level level);
