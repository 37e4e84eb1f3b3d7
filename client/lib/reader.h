/* A reader as a group sees it. */
#pragma once

#include "sleep.h"

struct stereod_reader {
	struct link link;
	struct sleeper sleeper;
	bool every;
	uint64_t missed; /* frames behind the cursor that no `skipped` has reported yet */
	/* Element i is announced through entry i of the hold page. */
	struct held_frame held[PROTO_MAX_HOLDS];
};

/*
 * As stereod_open(), but with `in_order` a reader of the newest frames goes through them in order.
 */
int stereod__reader_open(const char *camera, const char *stream, unsigned flags, bool in_order,
                         struct stereod_reader **out);
