/*
 * Reads the image, camera_info and sensor messages of a bag's MCAP files, front to back. It needs
 * no index, so a file that was cut short is read up to its last whole record.
 */
#pragma once

#include <string.h>

#include "base/error.h"
#include "source/mcap/cursor.h"
#include "source/mcap/file.h"
#include "source/mcap/parts.h"

#define BAG_MAX_CHANNELS 128
#define BAG_MAX_TOPIC 160
/* Release 1.0 could put the largest frame of all three streams, 320 MiB, into one chunk. */
#define BAG_MAX_RECORD (384 * MIB)
#define BAG_UNLIMITED UINT64_MAX
#define BAG_DAMAGED 2 /* as a result: something is lost, and reading can go on */

enum message_type {
	MESSAGE_OTHER,
	MESSAGE_IMAGE,
	MESSAGE_COMPRESSED_IMAGE,
	MESSAGE_CAMERA_INFO,
	MESSAGE_SENSOR
};

/* A topic, whatever numbers its channels have in each file. */
struct channel {
	enum message_type type;
	char topic[BAG_MAX_TOPIC];
	/* From the metadata of our own recordings; otherwise 0. */
	unsigned bits, planes, shift;
	int64_t interval_ns;
	bool swapped, rotated;
};

static inline bool channel_same(const struct channel *one, const struct channel *other)
{
	return one->type == other->type && strcmp(one->topic, other->topic) == 0;
}

static inline bool channel_has_images(const struct channel *channel)
{
	return channel->type == MESSAGE_IMAGE || channel->type == MESSAGE_COMPRESSED_IMAGE;
}

struct message {
	const struct channel *channel;
	uint32_t sequence;
	uint64_t log_time_ns;
	struct cursor payload; /* valid until the next call */
};

struct buffer {
	uint8_t *data;
	size_t size;
};

struct bag {
	const struct parts *parts;
	size_t parts_begun; /* `file` is the last of them */
	struct mcap_file file;
	bool finished, exhausted; /* that file has a footer, and has no more to give */
	uint64_t earlier_size;    /* of the parts before it */
	uint64_t place;           /* how many records have been taken since the bag's start */
	/* Reading ends as if the bag did once this many bytes have been read or unpacked. */
	uint64_t allowance;
	bool channels_complete; /* the summary of its only file has listed them all */
	bool has_ros1_channels;
	/*
	 * By their numbers in this file: an enum message_type, and 0 or 1 + an index of `channels`.
	 */
	uint8_t schemas[UINT16_MAX + 1], channel_slots[UINT16_MAX + 1];
	unsigned channel_count;
	struct channel channels[BAG_MAX_CHANNELS];
	struct buffer record, expanded;
	struct cursor chunk; /* its records that are yet to be read */
};

/* `parts` must outlast it. Returns NULL on failure, which names the file. */
struct bag *bag_open(const struct parts *parts, struct error *error);

/* Another reading, which goes on from the same place. Returns NULL on failure. */
struct bag *bag_copy(const struct bag *bag, struct error *error);

/* NULL is allowed. */
void bag_free(struct bag *bag);

/* Returns 1, 0 at the end, BAG_DAMAGED, or -1. The last two give their reason. */
int bag_next(struct bag *bag, struct message *message, struct error *error);

/*
 * Moves the payload into the caller's buffer. To be called before it is read, since rosbag2 can
 * compress each by itself.
 */
int bag_unpack(struct bag *bag, struct message *message, struct buffer *buffer,
               struct error *error);

/* Also lifts the limit of `allowance`. */
void bag_rewind(struct bag *bag);

/* How many of the stored bytes lie behind. */
static inline uint64_t bag_position(const struct bag *bag)
{
	return bag->earlier_size + bag->file.offset;
}
