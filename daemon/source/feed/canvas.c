#include "source/feed/canvas.h"

#include <stdlib.h>

int canvas_init(struct canvas *canvas, struct feed *feed, enum layout layout, struct error *error)
{
	const struct mode *mode = &feed->info.mode;
	unsigned width = mode->width << (layout == LAYOUT_SIDE_BY_SIDE);
	unsigned height = mode->height << (layout == LAYOUT_TOP_BOTTOM);
	size_t plane = (size_t)mode->width * mode->height, picture = (size_t)width * height;
	bool has_rgb = mode->color == COLOR_RGB;
	uint16_t *grey = calloc(2 * plane + (has_rgb ? 3 * picture : 0), sizeof(*grey));

	if (!grey)
		return mode_lacks_memory(mode, error);
	*canvas = (struct canvas){ feed, layout, .rgb = has_rgb ? grey + 2 * plane : NULL };
	for (size_t i = 0; i < 2; i++) {
		uint16_t *start = grey + i * (layout == LAYOUT_SIDE_BY_SIDE ? mode->width : plane);

		canvas->pictures[i] = (struct picture){ width, height, .grey = start };
		feed->frame.planes[i] = (struct image){ start, mode->width, mode->height, width };
		feed->frame.buffers[i] = (const uint8_t *)start;
	}
	return 0;
}

void canvas_finish(struct canvas *canvas)
{
	free(canvas->pictures[0].grey);
}

struct picture *canvas_picture(struct canvas *canvas, unsigned index)
{
	struct capture *frame = &canvas->feed->frame;
	struct picture *picture = &canvas->pictures[index];
	unsigned left = mode_plane_of(&canvas->feed->info.mode, STEREOD_LEFT);

	if (canvas->layout == LAYOUT_SEPARATE && index != left)
		return picture;
	picture->rgb = canvas->feed->wants_color ? canvas->rgb : NULL;
	/* The left eye lies in each plane of colour as it does in the grey one. */
	for (size_t i = 0; i < 3; i++) {
		size_t start = i * picture_area(picture) +
		               (size_t)(frame->planes[left].data - picture->grey);

		frame->color[i] = frame->planes[left];
		frame->color[i].data = picture->rgb ? picture->rgb + start : NULL;
	}
	return picture;
}
