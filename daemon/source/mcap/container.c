#include "source/mcap/container.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd_errors.h>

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

_Static_assert(MCAP_MAX_CHANNELS < UINT8_MAX, "a byte of channel_slots must hold each");

void mcap_close(struct mcap *mcap)
{
	mcap_file_close(&mcap->file);
	parts_finish(&mcap->parts);
	free(mcap->record.data);
	free(mcap->expanded.data);
	free(mcap->payload.data);
}

static int open_part(struct mcap *mcap, size_t part, struct error *error)
{
	mcap->earlier_size = part ? mcap->earlier_size + mcap->file.size : 0;
	mcap->part = part;
	memset(mcap->schemas, 0, sizeof(mcap->schemas));
	memset(mcap->channel_slots, 0, sizeof(mcap->channel_slots));
	mcap_file_close(&mcap->file);
	return mcap_file_open(&mcap->file, mcap->parts.paths[part], error);
}

int mcap_rewind(struct mcap *mcap, struct error *error)
{
	mcap->allowance = MCAP_UNLIMITED;
	mcap->chunk = (struct cursor){ 0 };
	if (mcap->part)
		return open_part(mcap, 0, error);
	mcap_file_rewind(&mcap->file);
	return 0;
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

/* Returns the opcode, 0 at the end of the file, or -1. */
static int read_record(struct mcap *mcap, struct cursor *body, struct error *error)
{
	struct mcap_file *file = &mcap->file;

	for (;;) {
		uint8_t bytes[MCAP_RECORD_HEAD];
		struct cursor head = { .data = bytes, .size = sizeof(bytes) };
		int opcode, result;
		uint64_t length;
		bool wanted;

		if (job_cancelled())
			return fail(error, "cancelled");
		result = mcap->allowance ? mcap_file_read(file, bytes, sizeof(bytes), error) : 0;
		if (result <= 0)
			return result;
		opcode = (int)cursor_number(&head, 1);
		length = cursor_number(&head, 8);
		if (opcode == MCAP_NOTHING || opcode == MCAP_FOOTER || opcode == MCAP_DATA_END ||
		    (!file->zstd && length > file->size - file->offset))
			return 0;
		wanted = opcode >= MCAP_SCHEMA && opcode <= MCAP_CHUNK;
		spend(mcap, RECORD_COST);
		/* Only in a plain file is skipping free. */
		if (wanted || file->zstd)
			spend(mcap, length);
		if (!wanted && !mcap->allowance)
			return 0;
		if (wanted && reserve(&mcap->record, length, error))
			return -1;
		result = mcap_file_read(file, wanted ? mcap->record.data : NULL, length, error);
		*body = (struct cursor){ .data = mcap->record.data, .size = length };
		if (result <= 0 || wanted)
			return result <= 0 ? result : opcode;
	}
}

/* The same, on through the parts of a split bag. */
static int read_record_of_bag(struct mcap *mcap, struct cursor *body, struct error *error)
{
	int opcode;

	while ((opcode = read_record(mcap, body, error)) == 0 && mcap->allowance &&
	       mcap->part + 1 < mcap->parts.count) {
		/* A recorder that is killed can leave its last part empty. */
		if (open_part(mcap, mcap->part + 1, error) &&
		    (mcap->file.fd < 0 || mcap->file.size))
			return -1;
	}
	return opcode;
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
	static const char *const names[] = { [MESSAGE_IMAGE] = ROS_IMAGE_TYPE,
		                             [MESSAGE_COMPRESSED_IMAGE] = ROS_COMPRESSED_IMAGE_TYPE,
		                             [MESSAGE_CAMERA_INFO] = ROS_CAMERA_INFO_TYPE,
		                             [MESSAGE_SENSOR] = ROS_SENSOR_TYPE };
	uint8_t *type = &mcap->schemas[cursor_number(body, 2)];
	char name[64];

	cursor_string(body, name, sizeof(name));
	for (size_t i = MESSAGE_IMAGE; i < COUNT(names); i++)
		if (strcmp(name, names[i]) == 0)
			*type = (uint8_t)i;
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
	uint8_t *slot = &mcap->channel_slots[cursor_number(body, 2)];
	struct channel channel = { .type = mcap->schemas[cursor_number(body, 2)] };
	unsigned index = 0;
	char encoding[16];

	cursor_string(body, channel.topic, sizeof(channel.topic));
	cursor_string(body, encoding, sizeof(encoding));
	take_metadata(&channel, cursor_counted(body));
	mcap->has_ros1_channels |= strcmp(encoding, "ros1") == 0;
	if (channel.type == MESSAGE_OTHER || strcmp(encoding, MCAP_MESSAGE_ENCODING) != 0 || *slot)
		return 0;
	while (index < mcap->channel_count &&
	       (mcap->channels[index].type != channel.type ||
	        strcmp(mcap->channels[index].topic, channel.topic) != 0))
		index++;
	if (index == MCAP_MAX_CHANNELS)
		return fail(error,
		            "it has more than the limit of %d camera topics; \"mcap filter\" can "
		            "pick the pair",
		            MCAP_MAX_CHANNELS);
	if (index == mcap->channel_count)
		mcap->channels[mcap->channel_count++] = channel;
	*slot = (uint8_t)(index + 1);
	return 0;
}

static int take_message(const struct mcap *mcap, struct cursor *body, struct message *message)
{
	unsigned slot = mcap->channel_slots[cursor_number(body, 2)];

	message->channel = slot ? &mcap->channels[slot - 1] : NULL;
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
		} else if ((opcode = read_record_of_bag(mcap, &body, error)) <= 0) {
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

int mcap_unpack(struct mcap *mcap, struct message *message, struct error *error)
{
	const struct cursor packed = message->payload;
	uint64_t room;
	size_t size;

	/* CDR begins with a zero. */
	if (packed.size < 4 || load_le32(packed.data) != ZSTD_MAGICNUMBER)
		return 0;
	room = ZSTD_getFrameContentSize(packed.data, packed.size);
	if (room == ZSTD_CONTENTSIZE_UNKNOWN || room == ZSTD_CONTENTSIZE_ERROR)
		room = MAX(mcap->payload.size, packed.size);
	do {
		if (reserve(&mcap->payload, room, error))
			return -1;
		size = ZSTD_decompress(mcap->payload.data, room, packed.data, packed.size);
		spend(mcap, room);
		room = 2 * room + 1;
	} while (ZSTD_getErrorCode(size) == ZSTD_error_dstSize_tooSmall);
	if (ZSTD_isError(size))
		return fail(error, "a zstd message on %s is damaged; cut the recording there",
		            message->channel->topic);
	message->payload = (struct cursor){ .data = mcap->payload.data, .size = size };
	return 0;
}

/* Where the footer says that the summary begins, or 0 if the file has neither. */
static uint64_t find_summary(struct mcap_file *file)
{
	uint8_t bytes[FOOTER_SIZE];
	struct cursor footer = { .data = bytes, .size = sizeof(bytes) };
	struct error ignored;
	uint64_t start;

	file->offset = file->size - MIN(sizeof(bytes), file->size);
	if (mcap_file_read(file, bytes, sizeof(bytes), &ignored) <= 0 ||
	    cursor_number(&footer, 1) != MCAP_FOOTER ||
	    memcmp(bytes + sizeof(bytes) - MCAP_MAGIC_SIZE, MCAP_MAGIC, MCAP_MAGIC_SIZE) != 0)
		return 0;
	cursor_slice(&footer, 8); /* the length */
	start = cursor_number(&footer, 8);
	return start < file->size ? start : 0;
}

/* A file that was finished repeats its schemas and channels there. */
static void read_summary(struct mcap *mcap)
{
	struct error ignored;
	struct cursor body;
	bool sound = (mcap->file.offset = find_summary(&mcap->file)) != 0;
	int opcode;

	mcap->allowance = MAX_SUMMARY;
	while (sound && ((opcode = read_record(mcap, &body, &ignored)) == MCAP_SCHEMA ||
	                 opcode == MCAP_CHANNEL)) {
		if (opcode == MCAP_SCHEMA)
			take_schema(mcap, &body);
		else
			sound = take_channel(mcap, &body, &ignored) == 0 && !body.overrun;
	}
	/* If the summary is damaged, the channels are still found among the messages. */
	if (!sound) {
		mcap->channel_count = 0;
		memset(mcap->channel_slots, 0, sizeof(mcap->channel_slots));
	}
	mcap->channels_complete = mcap->channel_count;
}

int mcap_open(struct mcap *mcap, const char *path, struct error *error)
{
	mcap->file.fd = -1;
	if (parts_find(&mcap->parts, path, error) || open_part(mcap, 0, error))
		return -1;
	if (mcap->parts.count == 1 && !mcap->file.zstd)
		read_summary(mcap);
	return mcap_rewind(mcap, error);
}
