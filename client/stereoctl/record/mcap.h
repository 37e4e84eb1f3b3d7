/*
 * Writes indexed MCAP with the ROS 2 profile. Chunks are filled on one thread and written on
 * another.
 */
#pragma once

#include <stdbool.h>

#include "formats/mcap.h"
#include "record/bytes.h"

#define MCAP_MAX_CHANNELS 12

struct chunk {
	struct bytes records;
	struct bytes indexes[MCAP_MAX_CHANNELS]; /* (time, offset) pairs */
	struct chunk *next;
};

struct span {
	uint64_t start_ns, end_ns;
};

struct mcap_writer {
	int fd;
	bool compress;
	/* The filling thread's: schemas and channels, to be repeated in the summary. */
	struct bytes schemas, channels;
	unsigned schema_count, channel_count;
	/* The writing thread's. */
	int error; /* errno of the first failed write */
	uint64_t offset;
	struct bytes scratch, compressed, chunk_indexes;
	struct span span;
	uint64_t chunk_count, message_counts[MCAP_MAX_CHANNELS];
};

/* Empties the file and writes the header. Clear `mcap` but for `fd` and `compress` first. */
void mcap_begin(struct mcap_writer *mcap);

/*
 * Both return the new id. `metadata` is keys and values in turn, ended by NULL. A player keeps the
 * last message of a `latched` topic for subscribers that come later.
 */
unsigned mcap_add_schema(struct mcap_writer *mcap, struct chunk *chunk, const char *name,
                         const char *definition);
unsigned mcap_add_channel(struct mcap_writer *mcap, struct chunk *chunk, unsigned schema,
                          const char *topic, bool latched, const char *const *metadata);

/* The payload follows in `records`; then call end_length(). */
struct length chunk_begin_message(struct chunk *chunk, unsigned channel, uint64_t sequence,
                                  uint64_t time_ns);

/* Takes back the messages that were added since `records` had this size. */
void chunk_truncate(struct chunk *chunk, size_t size);

/* Writes the chunk with its indexes, and empties it. */
void mcap_write_chunk(struct mcap_writer *mcap, struct chunk *chunk);

/* Writes the summary and closes the file. Returns 0 or the errno of the first failure. */
int mcap_finish(struct mcap_writer *mcap);
