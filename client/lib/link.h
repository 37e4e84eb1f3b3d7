/* A reader's connection to its daemon, which mends itself and never blocks. */
#pragma once

#include "mapping.h"
#include "socket.h"

/*
 * DOWN -> ASKED -> ADMITTED -> UP, and from any of them back to DOWN; link.c's enter() has what
 * each step entails.
 */
enum link_state {
	LINK_DOWN,     /* no socket; the timer says when to try again */
	LINK_ASKED,    /* OPEN has been sent */
	LINK_ADMITTED, /* the hold page has come, and the rest of the answer has not */
	LINK_UP,
};

struct link {
	struct socket_places places;
	char stream[PROTO_MAX_NAME + 1];
	enum link_state state;
	int epoll_fd; /* readable when link_service() has work */
	int timer_fd;
	int socket_fd;
	int64_t retry_at; /* CLOCK_MONOTONIC */
	int retry_ms;
	int refusal; /* why the link is down */

	struct proto_page *page; /* `no_page` before LINK_ADMITTED */
	struct proto_page no_page;
	/* May be NULL. Before LINK_ADMITTED, it is what an earlier connection has left. */
	struct stereod_mapping *ring;
	uint64_t cursor; /* index of the last frame taken */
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
	return link->state < LINK_ADMITTED ||
	       atomic_load_explicit(&link->ring->live->retired, memory_order_acquire);
}
