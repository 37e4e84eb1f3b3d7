/* One ring as a reader has it mapped, and the reader's half of the hold protocol. */
#pragma once

#include "protocol.h"

/* Counts the holds and the bindings' references that need one slot's pixels. */
struct stereod_mapping {
	struct ring_view *view;
	atomic_uint references;
};

struct ring_view {
	atomic_uint references; /* the reader's own, and all of the slots' */
	const uint8_t *base;
	const struct proto_live *live;
	struct proto_layout layout; /* a checked copy */
	struct stereod_mapping slots[PROTO_MAX_SLOTS];
};

/* What lies behind every struct stereod_frame that the library hands out. */
struct held_frame {
	struct stereod_frame frame;
	struct ring_view *view; /* NULL while this record is free */
	uint64_t stamp;
	struct proto_frame details;
};

static inline const struct held_frame *held_frame_of(const struct stereod_frame *frame)
{
	return (const struct held_frame *)frame;
}

int stereod__view_open(int fd, struct ring_view **out);

/*
 * Gives the ring's shared memory back. Frames that are still held or referenced become private
 * copies at the same addresses. NULL is allowed.
 */
void stereod__view_close(struct ring_view *view);

/* The stamp of the newest frame after index `cursor` or, with `every`, the oldest; or 0. */
uint64_t stereod__view_find(const struct ring_view *view, uint64_t cursor, bool every);

/* Only a hint, since the slot may be overwritten at any time. */
uint64_t stereod__view_published_ns(const struct ring_view *view, uint64_t stamp);

/* Tries to hold `stamp` through `entry` of the hold page, and fills `held` if that works. */
bool stereod__view_hold(struct ring_view *view, uint64_t stamp, _Atomic uint64_t *entry,
                        struct held_frame *held);

/* Whether everything read from the frame so far was whole. */
bool stereod__view_intact(const struct held_frame *held);

/* Frees the record. The hold page is the caller's business. */
void stereod__view_drop(struct held_frame *held);

/* Copies the newest frame's numbers without holding it. False if there is none. */
bool stereod__view_peek(const struct ring_view *view, struct stereod_frame *frame);
