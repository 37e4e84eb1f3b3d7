/*
 * Reads the image, camera_info and sensor messages of an MCAP file, front to back. It needs no
 * index, so a file that was cut short simply ends after its last whole record.
 */
#pragma once

#include "base/error.h"
#include "source/mcap/cursor.h"

#define MCAP_MAX_CHANNELS 64
/* Release 1.0 could put the largest frame of all three streams, 320 MiB, into one chunk. */
#define MCAP_MAX_RECORD (384 * MIB)
#define MCAP_UNLIMITED UINT64_MAX

enum message_type {
	MESSAGE_OTHER,
	MESSAGE_IMAGE,
	MESSAGE_CAMERA_INFO,
	MESSAGE_SENSOR
};

struct channel {
	unsigned id;
	enum message_type type;
	char topic[160];
	/* From the metadata of our own recordings; otherwise 0. */
	unsigned bits, planes;
	int64_t interval_ns;
};

struct message {
	const struct channel *channel;
	uint32_t sequence;
	uint64_t log_time_ns;
	struct cursor payload; /* valid until the next call */
};

struct mcap {
	int fd;
	uint64_t size, offset;
	/* Reading ends as if the file did once this many bytes have been read or unpacked. */
	uint64_t allowance;
	bool channels_complete;          /* the file's summary has listed them all */
	uint8_t schemas[UINT16_MAX + 1]; /* enum message_type */
	unsigned channel_count;
	struct channel channels[MCAP_MAX_CHANNELS];
	struct buffer {
		uint8_t *data;
		size_t size;
	} record, expanded;
	struct cursor chunk; /* its records that are yet to be read */
};

/* `mcap` must be cleared, and takes over the descriptor even on failure. */
int mcap_open(struct mcap *mcap, int fd, uint64_t size, struct error *error);
void mcap_close(struct mcap *mcap);

/* Returns 1, 0 at the end, or -1. */
int mcap_next(struct mcap *mcap, struct message *message, struct error *error);

/* Also lifts the limit of `allowance`. */
void mcap_rewind(struct mcap *mcap);
