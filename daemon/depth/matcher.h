/* Depth from a rectified pair. The result depends on neither `threads` nor `level`. */
#pragma once

#include "base/cpu.h"
#include "base/image.h"
#include "stereod.h"

#define MATCH_MAX_DISPARITIES 256
/* Matches from this confidence up are trusted: docs/depth.md's promises are about them. */
#define MATCH_DEFAULT_CONFIDENCE 64

/* The bits of `match_settings.coverage`. */
#define COVERED_LEFT 0x1
#define COVERED_RIGHT 0x2

/* Sizes and disparities are those of the pair, before any downscaling. */
struct match_settings {
	unsigned width, height, bits;
	unsigned disparities; /* a multiple of 16, up to MATCH_MAX_DISPARITIES */
	unsigned downscale;   /* 1, 2 or 4 */
	unsigned min_confidence;
	unsigned threads;
	enum cpu_level level;
	double focal_times_baseline_mm;
	double disparity_at_infinity;
	/*
	 * For each pixel of the output's size, whether each eye shows something there. NULL if both
	 * do everywhere. It must outlive the matcher.
	 */
	uint8_t *coverage;
};

/* A side of the output. */
static inline unsigned match_output_side(unsigned side, unsigned downscale)
{
	return MAX(side / downscale, 1);
}

/* How many disparities are searched, in the output's pixels. */
unsigned match_searched(const struct match_settings *settings);

/* The nearest depth that the search reaches. */
double match_nearest_mm(const struct match_settings *settings);

/* More would have nothing to do. */
unsigned match_most_threads(const struct match_settings *settings);

struct matcher;

/* Returns NULL for lack of memory. */
struct matcher *matcher_new(const struct match_settings *settings);
void matcher_free(struct matcher *matcher);

/* Replaces `coverage` of its settings. */
void matcher_set_coverage(struct matcher *matcher, uint8_t *coverage);

/* The outputs are as stereod.h describes those planes. `confidence` may be NULL. */
void matcher_run(struct matcher *matcher, const struct image eyes[2], const struct image *depth,
                 const struct image *disparity, const struct image *confidence);
