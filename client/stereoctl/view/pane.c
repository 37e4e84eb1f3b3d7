#include "view/feed.h"

#include <inttypes.h>

/* Enough for half a screen, and light enough for a robot's radio link. */
#define MAX_WIDTH 1024

static void clear(struct feed *feed)
{
	evbuffer_drain(feed->picture, evbuffer_get_length(feed->picture));
}

/* A Bayer pixel is the mean of its 2x2 cell, which is grey. */
static uint8_t grey_at(const struct stereod_plane *plane, unsigned bits, unsigned x, unsigned y)
{
	unsigned value = plane_row(plane, y)[x];

	if (plane_is_bayer(plane) && (x | 1) < plane->width && (y | 1) < plane->height)
		value = (value + plane_row(plane, y)[x ^ 1] + plane_row(plane, y ^ 1)[x] +
		         plane_row(plane, y ^ 1)[x ^ 1]) /
		        4;
	return widen(value, bits) >> 8;
}

static void render(struct feed *feed, const struct stereod_frame *frame)
{
	bool depth = feed->stream == STREAM_DEPTH;
	uint32_t step = (frame->planes[0].width + MAX_WIDTH - 1) / MAX_WIDTH;
	uint32_t width = frame->planes[0].width / step,
		 height = (frame->planes[0].height + step - 1) / step;
	uint32_t head[] = { width, height, depth ? 1 : frame->plane_count, step };

	clear(feed);
	evbuffer_add(feed->picture, head, sizeof(head));
	for (unsigned row = 0; row < head[2] * height; row++) {
		const struct stereod_plane *plane = &frame->planes[row / height];
		unsigned y = row % height * step;
		union {
			uint16_t depth[MAX_WIDTH];
			uint8_t grey[MAX_WIDTH];
		} line;

		for (size_t x = 0; x < width; x++) {
			if (depth)
				line.depth[x] = plane_row(plane, y)[x * step];
			else
				line.grey[x] = grey_at(plane, frame->bits, (unsigned)x * step, y);
		}
		evbuffer_add(feed->picture, &line, (size_t)width * (depth ? 2 : 1));
	}
	snprintf(feed->tag, sizeof(feed->tag), "\"%" PRIx64 "-%" PRIu64 "\"", frame->epoch,
	         frame->sequence);
}

void feed_refresh(struct feed *feed)
{
	const struct stereod_frame *frame;

	feed->asked_ns = now_ns();
	if (!feed->reader && stereod_open(feed->camera, stream_types[feed->stream].name,
	                                  STEREOD_WAIT, &feed->reader))
		return;
	if (stereod_state(feed->reader) != STEREOD_STREAMING) {
		clear(feed);
	} else if (stereod_next(feed->reader, 0, &frame) == 0) {
		render(feed, frame);
		if (stereod_release(feed->reader, frame))
			clear(feed);
	}
}

void feed_close(struct feed *feed)
{
	stereod_close(feed->reader);
	feed->reader = NULL;
	clear(feed);
}
