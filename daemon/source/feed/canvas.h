/* The memory into which a feed decodes its pictures, and from which it hands them over as planes.
 */
#pragma once

#include "source/feed/feed.h"
#include "source/picture/picture.h"

struct canvas {
	struct feed *feed;
	enum layout layout; /* LAYOUT_SEPARATE, or how both eyes lie in the first picture */
	struct picture pictures[2];
	uint16_t *rgb, *color; /* as it is decoded, and in planes; NULL unless the mode is RGB */
};

/* For the feed's resolved mode. `canvas` must be cleared, and be finished even on failure. */
int canvas_init(struct canvas *canvas, struct feed *feed, enum layout layout, struct error *error);
void canvas_finish(struct canvas *canvas);

/* The place for one of the frame's pictures. It has `rgb` only if that is wanted. */
struct picture *canvas_picture(struct canvas *canvas, unsigned index);

/* Leaves out the lowest bits of each sample, as a decoder gives all 16. */
void canvas_narrow(struct picture *picture, unsigned shift);

/* Makes the pictures the feed's frame. */
void canvas_hand_over(struct canvas *canvas);
