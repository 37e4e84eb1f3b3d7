/* A reader's connection to its daemon, which mends itself and never blocks. */
#pragma once

#include <sys/queue.h>
#include <sys/types.h>

#include "socket.h"
#include "view.h"

/*
 * DOWN -> ASKED -> ADMITTED -> UP, from any of them back to DOWN, and in the child of a fork() to
 * INHERITED. link.c's enter() has what each step entails.
 */
enum link_state {
	LINK_INHERITED, /* the connection is the parent's; nothing but closing is left to do */
	LINK_DOWN,      /* no socket; the timer says when to try again */
	LINK_ASKED,     /* OPEN has been sent */
	LINK_ADMITTED,  /* the hold page has come, and the rest of the answer has not */
	LINK_UP,
};

struct link {
	LIST_ENTRY(link) in_process;
	pid_t owner;
	struct socket_places places;
	char stream[PROTO_MAX_NAME + 1];
	bool current_only; /* frames from before a restart or a reload do not count */

	enum link_state state;
	int epoll_fd; /* readable when link_service() has work */
	int timer_fd;
	int socket_fd;
	int doorbell_fd;     /* -1 if the daemon has sent none */
	bool hears_doorbell; /* it makes `epoll_fd` readable */
	int64_t retry_at;    /* CLOCK_MONOTONIC */
	int retry_ms;
	int refusal; /* why the link is down */

	struct proto_page *page; /* `no_page` before LINK_ADMITTED */
	struct proto_page no_page;
	/* May be NULL. Before LINK_ADMITTED, it is what an earlier connection has left. */
	struct ring_view *ring;
	uint64_t cursor; /* index of the last frame taken */
};

int stereod__link_init(struct link *link, const char *camera, const char *stream,
                       bool current_only);
void stereod__link_finish(struct link *link);

/*
 * Reads what the daemon has sent, reconnects if that is due, and lets go of a finished ring that
 * has nothing left to read. Returns an error only for a failure that waiting is unlikely to cure.
 */
int stereod__link_service(struct link *link);

/* Lets go of a finished ring, whatever it has left to read. */
void stereod__link_abandon_finished_ring(struct link *link);

/* Chooses whether the doorbell makes `epoll_fd` readable, and forgets that it has rung. */
void stereod__link_reset_doorbell(struct link *link, bool hear);

/*
 * For the child of a fork(): lets go of the connection and the ring, and leaves the parent's alone.
 */
void stereod__link_disown(struct link *link);

/* Whether the ring will get no more frames. */
static inline bool link_ring_finished(const struct link *link)
{
	return link->state < LINK_ADMITTED ||
	       atomic_load_explicit(&link->ring->live->retired, memory_order_acquire);
}

/* The index up to which the ring's frames are of no use to this reader. */
static inline uint64_t link_outdated(const struct link *link)
{
	if (!link->current_only)
		return 0;
	if (link_ring_finished(link))
		return UINT64_MAX;
	return atomic_load_explicit(&link->ring->live->outdated, memory_order_acquire);
}

/* As stereod__view_find(), among the frames that count. */
static inline uint64_t link_find(const struct link *link, uint64_t cursor, bool every)
{
	/* Find before reading `outdated`: the daemon raises it before it publishes such a frame. */
	for (uint64_t stamp;
	     link->ring && (stamp = stereod__view_find(link->ring, cursor, every));) {
		cursor = link_outdated(link);
		if (proto_stamp_index(stamp) > cursor)
			return stamp;
	}
	return 0;
}

/* Whether the ring has a frame after the cursor. */
static inline bool link_has_frame(const struct link *link)
{
	return link_find(link, link->cursor, false);
}
