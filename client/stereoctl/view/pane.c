#include "view/pane.h"

#include <inttypes.h>

/* Enough for half a screen, and light enough for a robot's radio link. */
#define MAX_WIDTH 1024
#define IDLE_NS (3 * NS_PER_S)

static void clear(struct pane *pane)
{
	evbuffer_drain(pane->preview, evbuffer_get_length(pane->preview));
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

static void render(struct pane *pane, const struct stereod_frame *frame)
{
	bool depth = pane->stream == STREAM_DEPTH;
	uint32_t step = (frame->planes[0].width + MAX_WIDTH - 1) / MAX_WIDTH;
	uint32_t width = frame->planes[0].width / step,
		 height = (frame->planes[0].height + step - 1) / step;
	uint32_t head[] = { width, height, depth ? 1 : frame->plane_count, step };

	clear(pane);
	evbuffer_add(pane->preview, head, sizeof(head));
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
		evbuffer_add(pane->preview, &line, (size_t)width * (depth ? 2 : 1));
	}
	snprintf(pane->tag, sizeof(pane->tag), "\"%" PRIx64 "-%" PRIu64 "\"", frame->epoch,
	         frame->sequence);
}

void pane_refresh(struct pane *pane)
{
	const struct stereod_frame *frame;

	pane->asked_ns = now_ns();
	if (!pane->reader) {
		background_start(&pane->opening);
	} else if (stereod_state(pane->reader) != STEREOD_STREAMING) {
		clear(pane);
	} else if (stereod_next(pane->reader, 0, &frame) == 0) {
		render(pane, frame);
		if (stereod_release(pane->reader, frame))
			clear(pane);
	}
}

void pane_tend(struct pane *pane)
{
	if (pane->reader && now_ns() - pane->asked_ns > IDLE_NS) {
		stereod_close(pane->reader);
		pane->reader = NULL;
		clear(pane);
	} else if (pane->reader) {
		stereod_state(pane->reader);
	}
}

/* After a failure, the next request tries again. */
static void open_reader(void *user)
{
	struct pane *pane = user;

	stereod_open(pane->camera, stream_types[pane->stream].name, STEREOD_WAIT, &pane->opened);
}

static void on_opened(void *user)
{
	struct pane *pane = user;

	pane->reader = pane->opened;
}

void pane_init(struct pane *pane, struct event_base *base, const char *camera,
               enum stream_id stream)
{
	*pane = (struct pane){ .camera = camera,
		               .stream = stream,
		               .preview = must(evbuffer_new()) };
	background_init(&pane->opening, base, open_reader, on_opened, pane);
}

void pane_finish(struct pane *pane)
{
	background_finish(&pane->opening);
	stereod_close(pane->reader);
	evbuffer_free(pane->preview);
}
