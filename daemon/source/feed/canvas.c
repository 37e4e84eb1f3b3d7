#include "source/feed/canvas.h"

#include <stdlib.h>

int canvas_init(struct canvas *canvas, struct feed *feed, enum layout layout, struct error *error)
{
	const struct mode *mode = &feed->info.mode;
	unsigned width = mode->width << (layout == LAYOUT_SIDE_BY_SIDE);
	unsigned height = mode->height << (layout == LAYOUT_TOP_BOTTOM);
	size_t plane = (size_t)mode->width * mode->height, picture = (size_t)width * height;
	bool has_rgb = mode->color == COLOR_RGB;
	uint16_t *grey = calloc(2 * plane + (has_rgb ? 3 * (picture + plane) : 0), sizeof(*grey));

	if (!grey)
		return mode_lacks_memory(mode, error);
	*canvas = (struct canvas){ .feed = feed,
		                   .layout = layout,
		                   .rgb = has_rgb ? grey + 2 * plane : NULL,
		                   .color = has_rgb ? grey + 2 * plane + 3 * picture : NULL };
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
	bool has_left = canvas->layout != LAYOUT_SEPARATE ||
	                index == mode_plane_of(&canvas->feed->info.mode, STEREOD_LEFT);

	canvas->pictures[index].rgb = has_left && canvas->feed->wants_color ? canvas->rgb : NULL;
	return &canvas->pictures[index];
}

void canvas_narrow(struct picture *picture, unsigned shift)
{
	size_t count = (size_t)picture->width * picture->height;

	for (size_t i = 0; i < count; i++)
		picture->grey[i] >>= shift;
	for (size_t i = 0; picture->rgb && i < 3 * count; i++)
		picture->rgb[i] >>= shift;
}

void canvas_hand_over(struct canvas *canvas)
{
	struct feed *feed = canvas->feed;
	const struct image *left =
		&feed->frame.planes[mode_plane_of(&feed->info.mode, STEREOD_LEFT)];
	size_t width = left->width, height = left->height;
	size_t start = canvas->layout == LAYOUT_SEPARATE
	                       ? 0
	                       : (size_t)(left->data - canvas->pictures->grey);

	for (size_t channel = 0; channel < 3 && canvas->rgb; channel++) {
		uint16_t *out = feed->wants_color ? canvas->color + channel * width * height : NULL;

		feed->frame.color[channel] =
			(struct image){ out, left->width, left->height, width };
		for (size_t y = 0; out && y < height; y++)
			for (size_t x = 0; x < width; x++)
				*out++ = canvas->rgb[3 * (start + y * left->pitch + x) + channel];
	}
}
