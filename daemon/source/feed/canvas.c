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

void canvas_hand_over(struct canvas *canvas, unsigned shift)
{
	struct capture *frame = &canvas->feed->frame;
	const struct image *left =
		&frame->planes[mode_plane_of(&canvas->feed->info.mode, STEREOD_LEFT)];
	size_t plane = (size_t)left->width * left->height;
	uint16_t *grey = canvas->pictures[0].grey;
	size_t start = canvas->layout == LAYOUT_SEPARATE ? 0 : (size_t)(left->data - grey);

	for (size_t i = 0; shift && i < 2 * plane; i++)
		grey[i] >>= shift;
	for (size_t channel = 0; channel < 3 && canvas->rgb; channel++) {
		struct image *color = &frame->color[channel];

		*color = (struct image){ canvas->feed->wants_color ? canvas->color + channel * plane
			                                           : NULL,
			                 left->width, left->height, left->width };
		for (size_t y = 0; color->data && y < left->height; y++) {
			const uint16_t *in = canvas->rgb + 3 * (start + y * left->pitch) + channel;

			for (size_t x = 0; x < left->width; x++)
				image_row(color, y)[x] = in[3 * x] >> shift;
		}
	}
}
