/* Planes and their samples, and how samples are widened to 16 bits for files and topics. */
#pragma once

#include <stdbool.h>
#include <stereod.h>
#include <sys/param.h>

static inline const uint16_t *plane_row(const struct stereod_plane *plane, size_t y)
{
	return plane->data + y * (plane->stride / sizeof(uint16_t));
}

static inline bool plane_is_bayer(const struct stereod_plane *plane)
{
	return plane->pattern >= STEREOD_PATTERN_BGGR && plane->pattern <= STEREOD_PATTERN_RGGB;
}

/*
 * Repeats a sample's bits downwards, so that its largest value becomes 65535; beyond that it clips.
 */
static inline uint16_t widen(unsigned sample, unsigned bits)
{
	unsigned largest = (1u << bits) - 1;
	uint16_t wide = (uint16_t)((sample < largest ? sample : largest) << (16 - bits));

	/* Four fixed steps cover any `bits`, and vectorise. */
	for (unsigned step = 0; step < 4; step++)
		wide |= bits << step < 16 ? wide >> (bits << step) : 0;
	return wide;
}

/*
 * For recordings. Where widen() would clip a sample that exceeds `bits`, the excess flips the
 * repeated low bits instead, so a recording made with a wrong `bits` loses nothing.
 */
static inline uint16_t widen_reversibly(unsigned sample, unsigned bits)
{
	return widen(sample & ((1u << bits) - 1), bits) ^ (uint16_t)(sample >> bits);
}

/* The inverse of widen_reversibly(). */
static inline uint16_t narrow(unsigned wide, unsigned bits)
{
	unsigned top = wide >> (16 - bits);

	return (uint16_t)(top | (wide ^ widen(top, bits)) << bits);
}

/* With the weights of Rec. 601. */
static inline unsigned grey_of(unsigned red, unsigned green, unsigned blue)
{
	return (299 * red + 587 * green + 114 * blue + 500) / 1000;
}

/* The 8-bit colour in the middle of what a pixel of depth covers, since depth may be smaller. */
static inline void color_at_depth_pixel(const struct stereod_frame *color,
                                        const struct stereod_frame *depth, unsigned x, unsigned y,
                                        uint8_t rgb[3])
{
	const struct stereod_plane *planes = color->planes;
	unsigned scale = planes->width / depth->planes[0].width;

	x = MIN(x * scale + scale / 2, planes->width - 1);
	y = MIN(y * scale + scale / 2, planes->height - 1);
	for (size_t channel = 0; channel < 3; channel++)
		rgb[channel] = widen(plane_row(&planes[channel], y)[x], color->bits) >> 8;
}

/* The best that is known of the capture time on CLOCK_MONOTONIC, which the wall time stands for. */
static inline uint64_t frame_capture_ns(const struct stereod_frame *frame)
{
	return frame->clock == STEREOD_CLOCK_MONOTONIC ? frame->timestamp_ns : frame->received_ns;
}

static inline bool same_shape(const struct stereod_frame *a, const struct stereod_frame *b)
{
	return a->plane_count == b->plane_count && a->planes[0].width == b->planes[0].width &&
	       a->planes[0].height == b->planes[0].height;
}
