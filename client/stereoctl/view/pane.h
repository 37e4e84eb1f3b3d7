/* One stream as the page fetches it. It has a reader only while a browser is looking. */
#pragma once

#include <event2/buffer.h>

#include "cli.h"
#include "view/background.h"

struct pane {
	const char *camera;
	enum stream_id stream;
	struct stereod_reader *reader;
	struct background_call opening;
	struct stereod_reader *opened; /* its result */
	int64_t asked_ns;
	/*
	 * The newest frame, thinned out: four 32-bit numbers (width, height, pictures, step), then
	 * 8-bit pictures or one of 16-bit millimetres. Empty while the stream is not live.
	 */
	struct evbuffer *preview;
	char tag[48]; /* changes with it */
};

void pane_init(struct pane *pane, struct event_base *base, const char *camera,
               enum stream_id stream);
void pane_finish(struct pane *pane);

/* For a browser that asks: brings `preview` up to date. */
void pane_refresh(struct pane *pane);

/*
 * To be called regularly: follows changes of ring, and closes a reader that nobody looks through.
 */
void pane_tend(struct pane *pane);
