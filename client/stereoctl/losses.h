/* Counts the captures that a reader of every frame does not get, and tells the user why. */
#pragma once

#include "cli.h"

struct losses {
	const struct input *input;
	uint64_t missed;
	/* What the next frame will say of itself if nothing is lost before it. */
	uint64_t sequence, dropped;
	uint64_t epoch, received_ns; /* of the previous frame; 0 before the first */
	bool passed_over; /* the user has been told that the stream leaves captures out */
};

/* Notes where the stream is to begin, by the status once all readers are open and none waits. */
void losses_init(struct losses *losses, const struct input *input, json_object *status, bool alone);

/* Counts frames, in silence if `why` is NULL. */
void losses_add(struct losses *losses, uint64_t sequence, uint64_t count, const char *why);

/* Counts what the daemon did not publish before this frame. Its `skipped` is the caller's to add.
 */
void losses_before(struct losses *losses, const struct stereod_frame *frame);

/* Counts what was lost after the last frame. */
void losses_at_end(struct losses *losses);
