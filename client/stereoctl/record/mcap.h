/* Writes indexed MCAP with the ROS 2 profile. */
#pragma once

#include <stdbool.h>

#include "formats/mcap.h"
#include "record/bytes.h"

#define MCAP_MAX_CHANNELS 12

/*
 * These three add a record to a chunk. Ids count from 1. `metadata` is keys and values in turn,
 * ended by NULL. A player keeps the last message of a `latched` topic for subscribers that come
 * later. A message's payload follows it; then call end_length().
 */
void mcap_put_schema(struct bytes *chunk, unsigned id, const char *name, const char *definition);
void mcap_put_channel(struct bytes *chunk, unsigned id, unsigned schema, const char *topic,
                      bool latched, const char *const *metadata);
struct length mcap_begin_message(struct bytes *chunk, unsigned channel, uint64_t sequence,
                                 uint64_t time_ns);

struct span {
	uint64_t start_ns, end_ns;
};

struct mcap_writer {
	int fd;
	bool compress;
	int error; /* errno of the first failed write */
	uint64_t offset;
	struct bytes scratch, compressed;
	struct bytes indexes[MCAP_MAX_CHANNELS]; /* the current chunk's (time, offset) pairs */
	/* For the summary. */
	struct bytes schemas, channels, chunk_indexes;
	unsigned schema_count, channel_count, chunk_count;
	uint64_t message_counts[MCAP_MAX_CHANNELS];
	struct span span;
};

/* Empties the file and writes the header. Clear `mcap` but for `fd` and `compress` first. */
void mcap_begin(struct mcap_writer *mcap);

/* Writes the chunk with its indexes, and empties it. */
void mcap_write_chunk(struct mcap_writer *mcap, struct bytes *chunk);

/* Writes the summary and closes the file. Returns 0 or the errno of the first failure. */
int mcap_finish(struct mcap_writer *mcap);
