/* Depth from a rectified pair. The result depends on neither `threads` nor `level`. */
#pragma once

#include "base/cpu.h"
#include "base/image.h"

struct match_settings {
	unsigned width, height, bits;
	unsigned disparities; /* a multiple of 16, up to 256 */
	unsigned threads;
	enum cpu_level level;
	double focal_times_baseline_mm;
	double disparity_at_infinity;
};

struct matcher;

/* Returns NULL for lack of memory. */
struct matcher *matcher_new(const struct match_settings *settings);
void matcher_free(struct matcher *matcher);

/* The outputs are as stereod.h describes the planes of the depth stream. */
void matcher_run(struct matcher *matcher, const struct image eyes[2], const struct image *depth,
                 const struct image *disparity);
