/* One ring as a reader has it mapped, and the reader's half of the hold protocol. */
#pragma once

#include "protocol.h"

struct stereod_mapping {
	atomic_uint references;
	const uint8_t *base;
	const struct proto_live *live;
	struct proto_layout layout; /* a checked copy */
};

/* What lies behind every struct stereod_frame that the library hands out. */
struct held_frame {
	struct stereod_frame frame;
	struct stereod_mapping *mapping; /* NULL while this record is free */
	uint64_t stamp;
	struct proto_frame details;
};

static inline const struct held_frame *held_frame_of(const struct stereod_frame *frame)
{
	return (const struct held_frame *)frame;
}

/* Returns 0 if everything that `layout` describes lies within `size` bytes. */
int stereod__layout_check(const struct proto_layout *layout, uint64_t size);

int stereod__mapping_open(int fd, struct stereod_mapping **out);

/* The stamp of the newest frame after index `cursor` or, with `every`, the oldest; or 0. */
uint64_t stereod__mapping_find(const struct stereod_mapping *mapping, uint64_t cursor, bool every);

/* Tries to hold `stamp` through `entry` of the hold page, and fills `held` if that works. */
bool stereod__mapping_hold(struct stereod_mapping *mapping, uint64_t stamp, _Atomic uint64_t *entry,
                           struct held_frame *held);

/* Whether everything read from the frame so far was whole. */
bool stereod__mapping_intact(const struct held_frame *held);

/* Copies the newest frame's numbers without holding it. False if there is none. */
bool stereod__mapping_peek(const struct stereod_mapping *mapping, struct stereod_frame *frame);
