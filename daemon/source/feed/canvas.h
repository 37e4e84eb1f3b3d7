/* The memory into which a feed decodes its pictures, and which it hands over as planes. */
#pragma once

#include "source/feed/feed.h"
#include "source/picture/picture.h"

struct canvas {
	struct feed *feed;
	enum layout layout; /* LAYOUT_SEPARATE, or how both eyes lie in the first picture */
	struct picture pictures[2];
	uint16_t *rgb; /* NULL unless the mode is RGB */
};

/* For the feed's resolved mode. `canvas` must be cleared, and be finished even on failure. */
int canvas_init(struct canvas *canvas, struct feed *feed, enum layout layout, struct error *error);
void canvas_finish(struct canvas *canvas);

/* Where to decode one of the frame's pictures. It has `rgb` only if the feed's colour is wanted. */
struct picture *canvas_picture(struct canvas *canvas, unsigned index);
