#include "source/mcap/container.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "base/worker.h"
#include "formats/mcap.h"
#include "formats/messages.h"
#include "source/mcap/decompress.h"

#define RECOVER "; \"mcap recover\" may save the rest"

/* Not an opcode, but a power cut can leave zeros where the last records should be. */
#define MCAP_NOTHING 0

/* The system calls for one record take about as long as unpacking this many bytes. */
#define RECORD_COST 512
#define MAX_SUMMARY (4 * MIB)
#define FOOTER_SIZE (MCAP_RECORD_HEAD + 20 + MCAP_MAGIC_SIZE)

void mcap_close(struct mcap *mcap)
{
	close(mcap->fd);
	free(mcap->record.data);
	free(mcap->expanded.data);
}

void mcap_rewind(struct mcap *mcap)
{
	mcap->offset = MCAP_MAGIC_SIZE;
	mcap->allowance = MCAP_UNLIMITED;
	mcap->chunk = (struct cursor){ 0 };
}

static int reserve(struct buffer *buffer, uint64_t size, struct error *error)
{
	if (size > MCAP_MAX_RECORD)
		return fail(error,
		            "a record is larger than the limit of %zu MiB; write it with smaller "
		            "chunks",
		            MCAP_MAX_RECORD / MIB);
	if (size > buffer->size || !buffer->data) {
		free(buffer->data);
		buffer->data = malloc(MAX(size, 1));
		buffer->size = size;
	}
	return buffer->data ? 0
	                    : fail(error,
	                           "there is not enough memory for a record of %.0f MiB; raise the "
	                           "daemon's limits",
	                           (double)size / MIB);
}

static void spend(struct mcap *mcap, uint64_t bytes)
{
	mcap->allowance -= MIN(bytes, mcap->allowance);
}

/* Returns the opcode, 0 at the end, or -1. */
static int read_record(struct mcap *mcap, struct cursor *body, struct error *error)
{
	for (;;) {
		uint8_t bytes[MCAP_RECORD_HEAD];
		struct cursor head = { .data = bytes, .size = sizeof(bytes) };
		uint64_t start = mcap->offset + MCAP_RECORD_HEAD, length;
		ssize_t got = start > mcap->size
		                      ? 0
		                      : pread(mcap->fd, bytes, sizeof(bytes), (off_t)mcap->offset);
		int opcode;

		if (job_cancelled())
			return fail(error, "cancelled");
		if (got != MCAP_RECORD_HEAD || !mcap->allowance)
			return got < 0 ? fail(error, "%s", strerror(errno)) : 0;
		opcode = (int)cursor_number(&head, 1);
		length = cursor_number(&head, 8);
		if (opcode == MCAP_NOTHING || opcode == MCAP_FOOTER || opcode == MCAP_DATA_END ||
		    length > mcap->size - start)
			return 0;
		mcap->offset = start + length;
		spend(mcap, RECORD_COST);
		if (opcode < MCAP_SCHEMA || opcode > MCAP_CHUNK)
			continue;
		if (reserve(&mcap->record, length, error))
			return -1;
		got = pread(mcap->fd, mcap->record.data, length, (off_t)start);
		if (got != (ssize_t)length)
			return got < 0 ? fail(error, "%s", strerror(errno)) : 0;
		spend(mcap, length);
		*body = (struct cursor){ .data = mcap->record.data, .size = length };
		return opcode;
	}
}

static int enter_chunk(struct mcap *mcap, struct cursor *body, struct error *error)
{
	uint64_t size, crc;
	struct cursor records;
	char method[16];

	cursor_slice(body, 16); /* the times */
	size = cursor_number(body, 8);
	crc = cursor_number(body, 4);
	cursor_string(body, method, sizeof(method));
	records = cursor_slice(body, cursor_number(body, 8));
	if (body->overrun)
		return 0;
	if (*method) {
		if (reserve(&mcap->expanded, size, error) ||
		    decompress(method, records.data, records.size, mcap->expanded.data, size,
		               error))
			return -1;
		spend(mcap, size);
		records = (struct cursor){ .data = mcap->expanded.data, .size = size };
	}
	if (crc && crc != crc32_z(0, records.data, records.size))
		return fail(error, "a chunk is damaged (wrong CRC)" RECOVER);
	mcap->chunk = records;
	return 0;
}

static void take_schema(struct mcap *mcap, struct cursor *body)
{
	uint8_t *type = &mcap->schemas[cursor_number(body, 2)];
	char name[64];

	cursor_string(body, name, sizeof(name));
	if (strcmp(name, ROS_IMAGE_TYPE) == 0)
		*type = MESSAGE_IMAGE;
	else if (strcmp(name, ROS_CAMERA_INFO_TYPE) == 0)
		*type = MESSAGE_CAMERA_INFO;
	else if (strcmp(name, ROS_SENSOR_TYPE) == 0)
		*type = MESSAGE_SENSOR;
}

static const struct channel *find_channel(const struct mcap *mcap, uint64_t id)
{
	for (unsigned i = 0; i < mcap->channel_count; i++)
		if (mcap->channels[i].id == id)
			return &mcap->channels[i];
	return NULL;
}

static void take_metadata(struct channel *channel, struct cursor map)
{
	while (map.at < map.size && !map.overrun) {
		char key[32], value[32];

		cursor_string(&map, key, sizeof(key));
		cursor_string(&map, value, sizeof(value));
		if (strcmp(key, MCAP_KEY_BITS) == 0)
			channel->bits = (unsigned)MIN(strtoul(value, NULL, 10), 16);
		else if (strcmp(key, MCAP_KEY_PLANES) == 0)
			channel->planes = (unsigned)strtoul(value, NULL, 10);
		else if (strcmp(key, MCAP_KEY_INTERVAL) == 0)
			channel->interval_ns = strtoll(value, NULL, 10);
	}
}

static int take_channel(struct mcap *mcap, struct cursor *body, struct error *error)
{
	struct channel channel = { .id = (unsigned)cursor_number(body, 2) };
	char encoding[16];

	channel.type = mcap->schemas[cursor_number(body, 2)];
	cursor_string(body, channel.topic, sizeof(channel.topic));
	cursor_string(body, encoding, sizeof(encoding));
	take_metadata(&channel, cursor_counted(body));
	if (channel.type == MESSAGE_OTHER || strcmp(encoding, MCAP_MESSAGE_ENCODING) != 0 ||
	    find_channel(mcap, channel.id))
		return 0;
	if (mcap->channel_count == MCAP_MAX_CHANNELS)
		return fail(error,
		            "it has more than the limit of %d camera topics; \"mcap filter\" can "
		            "pick the pair",
		            MCAP_MAX_CHANNELS);
	mcap->channels[mcap->channel_count++] = channel;
	return 0;
}

static int take_message(const struct mcap *mcap, struct cursor *body, struct message *message)
{
	message->channel = find_channel(mcap, cursor_number(body, 2));
	message->sequence = (uint32_t)cursor_number(body, 4);
	message->log_time_ns = cursor_number(body, 8);
	cursor_slice(body, 8); /* the publish time */
	message->payload = cursor_slice(body, body->size - body->at);
	return message->channel != NULL;
}

int mcap_next(struct mcap *mcap, struct message *message, struct error *error)
{
	int result = 0;

	while (result == 0) {
		bool in_chunk = mcap->chunk.at < mcap->chunk.size;
		struct cursor body;
		int opcode;

		if (in_chunk) {
			opcode = (int)cursor_number(&mcap->chunk, 1);
			body = cursor_slice(&mcap->chunk, cursor_number(&mcap->chunk, 8));
			if (opcode == MCAP_NOTHING)
				mcap->chunk.at = mcap->chunk.size;
		} else if ((opcode = read_record(mcap, &body, error)) <= 0) {
			return opcode;
		}
		if (opcode == MCAP_SCHEMA)
			take_schema(mcap, &body);
		else if (opcode == MCAP_CHANNEL)
			result = take_channel(mcap, &body, error);
		else if (opcode == MCAP_MESSAGE)
			result = take_message(mcap, &body, message);
		else if (opcode == MCAP_CHUNK && !in_chunk)
			result = enter_chunk(mcap, &body, error);
		if (body.overrun)
			return fail(error, "a record is damaged (shorter than its fields)" RECOVER);
	}
	return result;
}

/*
 * A file that was finished repeats its schemas and channels in a summary, which its footer finds.
 */
static void read_summary(struct mcap *mcap)
{
	uint8_t bytes[FOOTER_SIZE];
	struct cursor footer = { .data = bytes, .size = sizeof(bytes) }, body;
	struct error ignored;
	int opcode;

	if (mcap->size < sizeof(bytes) ||
	    pread(mcap->fd, bytes, sizeof(bytes), (off_t)(mcap->size - sizeof(bytes))) !=
	            sizeof(bytes) ||
	    cursor_number(&footer, 1) != MCAP_FOOTER ||
	    memcmp(bytes + sizeof(bytes) - MCAP_MAGIC_SIZE, MCAP_MAGIC, MCAP_MAGIC_SIZE) != 0)
		return;
	cursor_slice(&footer, 8); /* the length */
	mcap->offset = MIN(cursor_number(&footer, 8), mcap->size);
	mcap->allowance = MAX_SUMMARY;
	while (mcap->offset && ((opcode = read_record(mcap, &body, &ignored)) == MCAP_SCHEMA ||
	                        opcode == MCAP_CHANNEL)) {
		if (opcode == MCAP_SCHEMA)
			take_schema(mcap, &body);
		else if (take_channel(mcap, &body, &ignored) || body.overrun)
			mcap->offset = 0;
	}
	/*
	 * If the summary is damaged or too long, the channels are still found among the messages.
	 */
	if (!mcap->offset)
		mcap->channel_count = 0;
	mcap->channels_complete = mcap->channel_count;
}

int mcap_open(struct mcap *mcap, int fd, uint64_t size, struct error *error)
{
	char magic[MCAP_MAGIC_SIZE] = "";

	mcap->fd = fd;
	mcap->size = size;
	if (pread(fd, magic, sizeof(magic), 0) == MCAP_MAGIC_SIZE &&
	    memcmp(magic, MCAP_MAGIC, MCAP_MAGIC_SIZE) == 0) {
		read_summary(mcap);
		mcap_rewind(mcap);
		return 0;
	}
	if (memcmp(magic, "SQLite", 6) == 0 || memcmp(magic, "#ROSBAG", 7) == 0)
		return fail(error, "it is a bag, but not in the MCAP format; convert it to a ROS 2 "
		                   "bag with storage_id mcap");
	return fail(error, "it is not an MCAP file; name the .mcap file of a recording");
}
