/* One way of getting frames from a publisher to sleeping readers in other processes. */
#pragma once

#include <stdbool.h>

#include "unpack/mode.h"

struct stamps {
	int64_t ready_ns;     /* the wire buffer was there */
	int64_t published_ns; /* just before the readers were told */
};

/* What the peers send. */
struct payload {
	struct stamps stamps;
	_Alignas(64) uint16_t planes[];
};

struct transport {
	const char *name;
	/* In the publisher. `serve` lets readers connect, and may be NULL. */
	void (*start)(void);
	void (*serve)(void);
	void (*publish)(const uint8_t *wire);
	/* In each reader; calls arrived() for every frame, and never returns. */
	void (*read)(void);
};

extern const struct transport futex_transport, stereod_transport, stereod_epoll_transport,
	iceoryx_transport, zeromq_transport;

extern unsigned frame_width, frame_height;
extern struct mode frame_mode;
extern void *shared_page;

static inline size_t payload_size(void)
{
	return sizeof(struct payload) + (size_t)frame_width * frame_height * 4;
}

/* Unpacks with stereod's own kernel, and stamps both moments. */
void payload_fill(struct payload *payload, const uint8_t *wire);

void arrived(struct stamps stamps, const uint16_t *left, const uint16_t *right);
