#pragma once

#include "link.h"

struct stereod_reader {
	struct link link;
	bool every;
	bool polled;           /* the user has asked for the descriptor */
	int pending_fd;        /* an eventfd that keeps the descriptor readable while frames wait */
	bool pending;          /* its state */
	unsigned socket_waits; /* how many waits are to pass before the futex is trusted again */
	uint64_t missed;       /* frames behind the cursor that no `skipped` has reported yet */
	/* Element i is announced through entry i of the hold page. */
	struct held_frame held[PROTO_MAX_HOLDS];
};
