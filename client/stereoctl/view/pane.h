/* One stream as the page fetches it. It has a reader only while a browser is looking. */
#pragma once

#include <event2/buffer.h>

#include "cli.h"

struct feed {
	const char *camera;
	enum stream_id stream;
	struct stereod_reader *reader;
	int64_t asked_ns;
	/*
	 * The newest frame, thinned out: four 32-bit numbers (width, height, pictures, step), then
	 * 8-bit pictures or one of 16-bit millimetres. Empty while the stream is not live.
	 */
	struct evbuffer *picture;
	char tag[48]; /* changes with it */
};

void feed_refresh(struct feed *feed);
void feed_close(struct feed *feed);
