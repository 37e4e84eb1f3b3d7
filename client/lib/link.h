/* A reader's connection to its daemon, which mends itself and never blocks. */
#pragma once

#include "mapping.h"
#include "socket.h"

struct link {
	struct socket_places places;
	char stream[PROTO_MAX_NAME + 1];
	int epoll_fd; /* readable when link_service() has work */
	int timer_fd;
	int socket_fd;    /* -1 between attempts */
	bool answered;    /* the daemon has accepted this connection */
	int64_t retry_at; /* CLOCK_MONOTONIC */
	int retry_ms;
	int refusal; /* why the last attempt failed */

	struct proto_page *page; /* `no_page` while the daemon has not sent one */
	struct proto_page no_page;
	struct stereod_mapping *ring; /* may be NULL */
	bool orphaned;                /* the ring's daemon has gone */
	uint64_t cursor;              /* index of the last frame taken from the ring */
	uint64_t first_cursor;        /* where to begin in this connection's first ring */
	bool first_ring;
};

int stereod__link_init(struct link *link, const char *camera, const char *stream);
void stereod__link_finish(struct link *link);

/*
 * Reads what the daemon has sent, reconnects if that is due, and lets go of a finished ring.
 * Returns an error only for a failure that waiting is unlikely to cure.
 */
int stereod__link_service(struct link *link);

/* Whether the ring has a frame after the cursor. */
static inline bool link_has_frame(const struct link *link)
{
	return link->ring && stereod__mapping_find(link->ring, link->cursor, false);
}

/* Whether the ring will get no more frames. */
static inline bool link_ring_finished(const struct link *link)
{
	return link->orphaned ||
	       atomic_load_explicit(&link->ring->live->retired, memory_order_acquire);
}
