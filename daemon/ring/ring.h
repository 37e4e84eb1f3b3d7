/*
 * One shared-memory ring and the daemon's half of the hold protocol; docs/ring.md has the argument.
 * The daemon keeps its own copy of everything it needs, and reads nothing back from the ring.
 */
#pragma once

#include "base/error.h"
#include "base/image.h"
#include "protocol.h"

#define RING_MIN_SLOTS 4

/* Has no padding, and is compared byte by byte. */
struct ring_format {
	uint64_t epoch;
	uint64_t interval_ns;
	uint32_t slots, holds;
	uint32_t width, height, plane_count, bits;
	uint32_t patterns[STEREOD_MAX_PLANES];
	uint32_t derived_slots; /* for the rings of the streams that are made from this one */
	uint32_t calibrated;
	uint32_t unshared;          /* it is for a stage alone, and takes nothing of /dev/shm */
	uint16_t color, yuv_coding; /* as in struct mode, of what an unshared ring holds */
	struct stereod_calibration calibration;
};

static inline bool ring_format_equal(const struct ring_format *a, const struct ring_format *b)
{
	return memcmp((const char *)a, (const char *)b, sizeof(*a)) == 0;
}

struct ring {
	struct ring_format format;
	int reader_fd; /* read-only; -1 if it is unshared */
	atomic_uint references;
	uint8_t *base;
	struct proto_layout layout;
	struct proto_live *live;

	uint32_t wake;
	uint64_t head;                    /* stamp */
	struct proto_frame newest;        /* the head's details */
	uint64_t stamps[PROTO_MAX_SLOTS]; /* 0: empty, or being written */
	uint64_t offered;                 /* a bit for each slot */
	uint64_t pinned;                  /* slots that the daemon's own threads are reading */
};

/* Returns a bit for each slot that readers hold at this moment. */
typedef uint64_t ring_scan_fn(const struct ring *ring, void *user);

/* Samples from one row to the next. */
size_t ring_pitch(const struct ring_format *format);

/* What a ring of this format takes of /dev/shm. */
uint64_t ring_size(const struct ring_format *format);

/* Any thread may create a ring or drop a reference; the rest is for the loop's thread. */
struct ring *ring_new(const struct ring_format *format, struct error *error);
struct ring *ring_ref(struct ring *ring);
void ring_unref(struct ring *ring);

/* The slots that one reader's page validly names. */
uint64_t ring_held_by(const struct ring *ring, const struct proto_page *page);

/* Chooses the slot for the next frame, without ever waiting. */
unsigned ring_claim(struct ring *ring, ring_scan_fn *scan, void *user, bool *taken_back);

void ring_images(const struct ring *ring, unsigned slot, struct image planes[STEREOD_MAX_PLANES]);

void ring_publish(struct ring *ring, unsigned slot, uint64_t index,
                  const struct proto_frame *frame);
void ring_set_outdated(struct ring *ring, uint64_t index);
void ring_retire(struct ring *ring);

/* Call after any change. Returns the value that sleepers to be woken have in their pages. */
uint32_t ring_begin_wake(struct ring *ring);
void ring_wake_futex(struct ring *ring);
