/* The ways in which a reader waits for its daemon; docs/ring.md explains them. */
#pragma once

#include "link.h"

struct sleeper {
	enum {
		SLEEPER_BLOCKING, /* only stereod_next() waits */
		SLEEPER_POLLED,   /* the user has asked for the descriptor */
		SLEEPER_MUTED,    /* likewise, but for now frames are not to make it readable */
	} mode;
	int pending_fd;        /* an eventfd that keeps the descriptor readable while frames wait */
	bool pending;          /* its state */
	unsigned socket_waits; /* how many waits are to pass before the futex is trusted again */
};

int stereod__sleeper_init(struct sleeper *sleeper, const struct link *link);
void stereod__sleeper_finish(struct sleeper *sleeper);

/* Makes the link's descriptor readable now if there is work, or else as soon as there is. */
void stereod__sleeper_arm(struct sleeper *sleeper, struct link *link);

/*
 * The quickest way to be woken, but blind to the daemon's death, so it lasts only as long as a
 * frame can be expected. Returns 0, -EINTR, or -ETIMEDOUT if it is time for the other way.
 */
int stereod__sleep_on_futex(struct sleeper *sleeper, struct link *link, int64_t deadline);

/* Returns 0, -EINTR or -ETIMEDOUT. */
int stereod__sleep_on_descriptor(struct sleeper *sleeper, struct link *link, int64_t deadline);
