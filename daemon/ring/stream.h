/* A named stream: its readers, which stay, and its ring, which comes and goes. */
#pragma once

#include <sys/queue.h>

#include "ring/doorbell.h"
#include "ring/ring.h"

struct subscriber {
	LIST_ENTRY(subscriber) link;
	struct proto_page *page;
	int socket_fd;
	struct doorbell_listener *listener; /* may be NULL */
	bool attached;                      /* has the current ring */
	bool wants_ring;                    /* is to be sent the next one */
};

struct stream {
	const char *name;
	struct ring *ring; /* may be NULL */
	enum stereod_stream_state state;
	struct error reason;       /* why it is not streaming */
	uint64_t published;        /* also the newest frame's index */
	uint64_t outdated;         /* index of the last frame that was captured before a reload */
	uint64_t current_sequence; /* of the first that was captured after it */
	uint64_t taken_back;       /* holds */
	int64_t work_ns;           /* to make a frame; a running average */
	uint64_t timed;            /* frames in that average: those of this ring */
	LIST_HEAD(, subscriber) subscribers;
	unsigned subscriber_count;
	struct doorbell doorbell;
};

void stream_init(struct stream *stream, const char *name);
void stream_finish(struct stream *stream);

/* From now on, no frame with a lower sequence number passes for the newest. */
void stream_outdate(struct stream *stream, uint64_t sequence);

/* Retires the current ring and returns it for the caller to unref. Takes over `ring`, or NULL. */
struct ring *stream_swap_ring(struct stream *stream, struct ring *ring);

/* Returns whether that is news. */
bool stream_set_state(struct stream *stream, enum stereod_stream_state state, const char *reason);

/* These two need a ring. `began_ns` is when work on the frame started. */
unsigned stream_claim(struct stream *stream, struct image planes[STEREOD_MAX_PLANES]);
void stream_publish(struct stream *stream, unsigned slot, struct proto_frame *frame,
                    int64_t began_ns);

/* The index before the first frame that a reader who comes now should get. */
uint64_t stream_first_cursor(const struct stream *stream);

/* Sends the reader its page, a doorbell if `pool` is given, and the ring. Returns 0 or -errno. */
int stream_subscribe(struct stream *stream, struct subscriber *subscriber, int socket_fd,
                     struct doorbell_pool *pool);
void stream_unsubscribe(struct stream *stream, struct subscriber *subscriber);

/* Whether any reader has ever waited for a frame. */
bool stream_is_awaited(const struct stream *stream);

/* Answers PROTO_ATTACH. Returns false if the reader had no reason to ask. */
bool stream_attach(struct stream *stream, struct subscriber *subscriber);
