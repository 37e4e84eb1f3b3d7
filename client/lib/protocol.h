/*
 * The shared-memory and socket layout, common to the daemon and libstereod; docs/ring.md explains
 * it. Statically linked readers depend on it for ever: fields may be appended, never moved.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "stereod.h"

/* An atomic that needs a lock would take one that is private to each process. */
_Static_assert(
	ATOMIC_INT_LOCK_FREE == 2 && ATOMIC_LLONG_LOCK_FREE == 2,
	"stereod shares 64-bit atomics between processes, and ARMv6 has none. On a "
	"Raspberry Pi 2 or later, use the 64-bit system, or add -march=armv7-a+fp to CFLAGS");

#define PROTO_MAGIC 0x44525453u /* "STRD" */
#define PROTO_VERSION 1

#define PROTO_SYSTEM_DIR "/run/stereod"
#define PROTO_MAX_NAME 48
#define PROTO_MAX_SLOTS 64
#define PROTO_MAX_HOLDS 16
#define PROTO_MAX_REQUEST 256 /* bytes of text in a message to the daemon */
#define PROTO_MAX_TEXT 4096   /* and in one from it */

/* A camera's name becomes a file name and a systemd instance name. */
static inline bool proto_name_valid(const char *name)
{
	size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz"
	                             "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.");

	return length > 0 && length <= PROTO_MAX_NAME && !name[length] && name[0] != '.' &&
	       name[0] != '-';
}

/* ---- The socket (SOCK_SEQPACKET). Readers ignore types that they do not know. ---- */

enum proto_type {
	/* To the daemon. A connection begins with one of the first three. */
	PROTO_OPEN = 1,    /* text: the stream; value: PROTO_WANTS_*. Answer: PAGE, ..., DONE */
	PROTO_STATUS = 2,  /* answer: TEXT..., DONE */
	PROTO_CONTROL = 3, /* text: "", "NAME" or "NAME=VALUE". Answer: TEXT..., DONE */
	PROTO_ATTACH = 4,  /* the ring has retired: send the next one */
	/* To the reader. */
	PROTO_PAGE = 16, /* with the hold page; value: the index before the reader's first frame */
	PROTO_RING = 17, /* with the ring, read-only */
	PROTO_WAKE = 18,
	PROTO_TEXT = 19,
	PROTO_DONE = 20,     /* value: 0 or a negative errno */
	PROTO_DOORBELL = 21, /* with an epoll instance that turns readable when the daemon rings */
};

#define PROTO_WANTS_DOORBELL 0x1

/* Text without a terminator may follow. */
struct proto_message {
	uint32_t magic;
	uint16_t version;
	uint16_t type;
	int64_t value;
};

/* ---- Stamps: a frame's index in its stream, from 1, and its slot. 0 is no frame. ---- */

static inline uint64_t proto_stamp(uint64_t index, unsigned slot)
{
	return index << 8 | slot;
}

static inline uint64_t proto_stamp_index(uint64_t stamp)
{
	return stamp >> 8;
}

static inline unsigned proto_stamp_slot(uint64_t stamp)
{
	return stamp & 0xff;
}

/* ---- The hold page: one for each reader, which may write anything to it. ---- */

struct proto_page {
	_Atomic uint32_t state; /* enum stereod_stream_state, written by the daemon */
	/* The value of proto_live.wake that the reader sleeps on, in one of three ways. */
	_Atomic uint32_t doorbell_sleep;
	_Atomic uint32_t futex_sleep;
	_Atomic uint32_t socket_sleep;
	_Atomic uint64_t cursor;                 /* index of the last frame taken, for `status` */
	_Atomic uint64_t holds[PROTO_MAX_HOLDS]; /* stamps */
};

/* ---- The ring: written by the daemon alone. ---- */

struct proto_plane {
	uint64_t offset; /* within a slot's pixels */
	uint32_t width;
	uint32_t height;
	uint32_t stride;
	uint32_t pattern;
};

/* Constant for the ring's life. Offsets count from the start of the ring. */
struct proto_layout {
	uint32_t magic;
	uint32_t version;
	uint64_t size;
	uint64_t epoch;
	uint64_t interval_ns;
	uint64_t live_offset;        /* struct proto_live */
	uint64_t calibration_offset; /* struct stereod_calibration, for readers of 1.0; or 0 */
	uint64_t slots_offset;       /* struct proto_slot */
	uint64_t slots_stride;
	uint64_t pixels_offset;
	uint64_t pixels_stride;
	uint32_t slot_count;
	uint32_t holds;
	uint32_t bits;
	uint32_t plane_count;
	struct proto_plane planes[STEREOD_MAX_PLANES];
};

struct proto_live {
	_Atomic uint64_t head;     /* stamp of the newest frame */
	_Atomic uint32_t wake;     /* futex word; always odd, so that an empty page never matches */
	_Atomic uint32_t retired;  /* the daemon will not write here again */
	_Atomic uint64_t outdated; /* frames up to this index were captured before a reload */
};

/*
 * A frame's details. The record grows from release to release, so a reader takes the fields that
 * lie within `size`, and treats the others as 0.
 */
struct proto_frame {
	uint64_t sequence;
	uint64_t dropped;
	uint64_t timestamp_ns;
	uint64_t received_ns;
	uint64_t published_ns;
	int64_t wall_ns;
	int64_t skew_ns;
	uint32_t clock;
	uint32_t size; /* 0 stands for PROTO_FRAME_SIZE_1_0 */
	/* The frame that a derived stream works on next, if it is known already; otherwise 0. */
	uint64_t next_sequence;
	uint64_t next_capture_ns; /* see proto_capture_ns() */
	uint32_t calibrated;
	uint32_t disparities;
	struct stereod_calibration calibration;
	struct stereod_sensor sensor;
	uint64_t interval_ns; /* as measured; 0 stands for the layout's */
};

/* In release 1.0 the record ends before `calibrated`, and the calibration is the ring's. */
#define PROTO_FRAME_SIZE_1_0 offsetof(struct proto_frame, calibrated)

/* The best that is known of a capture time on CLOCK_MONOTONIC. */
static inline uint64_t proto_capture_ns(uint32_t clock, uint64_t timestamp_ns, uint64_t received_ns)
{
	return clock == STEREOD_CLOCK_MONOTONIC ? timestamp_ns : received_ns;
}

struct proto_slot {
	_Atomic uint64_t offered; /* the frame's stamp while a new hold on it would be honoured */
	_Atomic uint64_t intact;  /* the frame's stamp until the daemon begins to overwrite it */
	struct proto_frame frame;
};
