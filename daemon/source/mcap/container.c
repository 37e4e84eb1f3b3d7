#include "source/mcap/container.h"

#include <inttypes.h>
#include <lz4frame.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd_errors.h>

#include "base/worker.h"
#include "formats/mcap.h"
#include "formats/messages.h"

#define RECOVER "; \"mcap recover\" may save the rest"

/* Not an opcode, but a power cut can leave zeros where the last records should be. */
#define MCAP_NOTHING 0

/* The system calls for one record take about as long as unpacking this many bytes. */
#define RECORD_COST 512
#define MAX_SUMMARY (4 * MIB)
#define FOOTER_SIZE (MCAP_RECORD_HEAD + 20 + MCAP_MAGIC_SIZE)

_Static_assert(BAG_MAX_CHANNELS < UINT8_MAX, "a byte of channel_slots must hold each");

static int reserve(struct buffer *buffer, uint64_t size, struct error *error)
{
	if (size > BAG_MAX_RECORD)
		return fail(error,
		            "a record is larger than the limit of %zu MiB; write it with smaller "
		            "chunks",
		            BAG_MAX_RECORD / MIB);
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

static void spend(struct bag *bag, uint64_t bytes)
{
	bag->allowance -= MIN(bytes, bag->allowance);
}

/* A file without a footer is known to end early, but in any other the rest cannot be found. */
static int broken_off(const struct bag *bag, uint64_t offset, struct error *error)
{
	return fail(error, "it is %s at byte %" PRIu64 ", and stereod needs whole chunks" RECOVER,
	            bag->finished ? "damaged" : "cut short", offset);
}

/* Only in a plain file is skipping free. Returns as mcap_file_read() does. */
static int skip_body(struct bag *bag, uint64_t length, struct error *error)
{
	spend(bag, bag->file.zstd ? length : 0);
	return bag->allowance ? mcap_file_read(&bag->file, NULL, length, error) : 1;
}

static int read_body(struct bag *bag, uint64_t length, struct cursor *body, struct error *error)
{
	spend(bag, length);
	if (reserve(&bag->record, length, error))
		return -1;
	*body = (struct cursor){ .data = bag->record.data, .size = length };
	return mcap_file_read(&bag->file, bag->record.data, length, error);
}

/* Returns the opcode, 0 at the end of the file, or -1. */
static int read_record(struct bag *bag, struct cursor *body, struct error *error)
{
	struct mcap_file *file = &bag->file;

	while (bag->allowance && !job_cancelled()) {
		uint8_t bytes[MCAP_RECORD_HEAD];
		struct cursor head = { .data = bytes, .size = sizeof(bytes) };
		uint64_t length, start = file->offset;
		int opcode, result = mcap_file_read(file, bytes, sizeof(bytes), error);
		bool wanted;

		if (result <= 0)
			return result;
		opcode = (int)cursor_number(&head, 1);
		length = cursor_number(&head, 8);
		/* These two have a fixed size, so a longer record has a damaged opcode. */
		if (opcode == MCAP_FOOTER || opcode == MCAP_DATA_END)
			return length > FOOTER_SIZE ? broken_off(bag, start, error) : 0;
		if (opcode == MCAP_NOTHING || (!file->zstd && length > file->size - file->offset))
			return broken_off(bag, start, error);
		spend(bag, RECORD_COST);
		wanted = opcode >= MCAP_SCHEMA && opcode <= MCAP_CHUNK;
		result = wanted ? read_body(bag, length, body, error)
		                : skip_body(bag, length, error);
		if (result <= 0)
			return result ? -1 : broken_off(bag, start, error);
		if (wanted)
			return opcode;
	}
	return 0;
}

static bool expand_lz4(struct cursor packed, uint8_t *out, size_t size)
{
	size_t written = size;
	LZ4F_dctx *context;
	bool whole;

	if (LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)))
		return false;
	whole = LZ4F_decompress(context, out, &written, packed.data, &packed.size, NULL) == 0 &&
	        written == size;
	LZ4F_freeDecompressionContext(context);
	return whole;
}

/* To exactly `size` bytes. */
static int expand_chunk(const char *method, struct cursor packed, uint8_t *out, size_t size,
                        struct error *error)
{
	bool whole;

	/* zstd's error codes are sizes that no chunk can have. */
	if (strcmp(method, "zstd") == 0)
		whole = ZSTD_decompress(out, size, packed.data, packed.size) == size;
	else if (strcmp(method, "lz4") == 0)
		whole = expand_lz4(packed, out, size);
	else
		return fail(error,
		            "its compression \"%s\" is not one that stereod reads; convert it to "
		            "zstd or lz4",
		            method);
	return whole ? 0 : fail(error, "a %s chunk is damaged" RECOVER, method);
}

static int enter_chunk(struct bag *bag, struct cursor *body, struct error *error)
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
		if (reserve(&bag->expanded, size, error) ||
		    expand_chunk(method, records, bag->expanded.data, size, error))
			return -1;
		spend(bag, size);
		records = (struct cursor){ .data = bag->expanded.data, .size = size };
	}
	if (crc && crc != crc32_z(0, records.data, records.size))
		return fail(error, "a chunk is damaged (wrong CRC)" RECOVER);
	bag->chunk = records;
	return 0;
}

static void take_schema(struct bag *bag, struct cursor *body)
{
	static const char *const names[] = { [MESSAGE_IMAGE] = ROS_IMAGE_TYPE,
		                             [MESSAGE_COMPRESSED_IMAGE] = ROS_COMPRESSED_IMAGE_TYPE,
		                             [MESSAGE_CAMERA_INFO] = ROS_CAMERA_INFO_TYPE,
		                             [MESSAGE_SENSOR] = ROS_SENSOR_TYPE };
	uint8_t *type = &bag->schemas[cursor_number(body, 2)];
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
		else if (strcmp(key, MCAP_KEY_SHIFT) == 0)
			channel->shift = (unsigned)MIN(strtoul(value, NULL, 10), 16);
		else if (strcmp(key, MCAP_KEY_INTERVAL) == 0)
			channel->interval_ns = strtoll(value, NULL, 10);
		channel->swapped |=
			strcmp(key, MCAP_KEY_EYES) == 0 && strcmp(value, "swapped") == 0;
		channel->rotated |= strcmp(key, MCAP_KEY_ROTATE) == 0 && strcmp(value, "180") == 0;
	}
}

static int take_channel(struct bag *bag, struct cursor *body, struct error *error)
{
	uint8_t *slot = &bag->channel_slots[cursor_number(body, 2)];
	struct channel channel = { .type = bag->schemas[cursor_number(body, 2)] };
	unsigned index = 0;
	char encoding[16];

	cursor_string(body, channel.topic, sizeof(channel.topic));
	cursor_string(body, encoding, sizeof(encoding));
	take_metadata(&channel, cursor_counted(body));
	bag->has_ros1_channels |= strcmp(encoding, "ros1") == 0;
	if (channel.type == MESSAGE_OTHER || strcmp(encoding, MCAP_MESSAGE_ENCODING) != 0 || *slot)
		return 0;
	while (index < bag->channel_count && !channel_same(&bag->channels[index], &channel))
		index++;
	if (index == BAG_MAX_CHANNELS)
		return fail(error,
		            "it has more than the limit of %d camera topics; \"mcap filter\" can "
		            "pick the pair",
		            BAG_MAX_CHANNELS);
	if (index == bag->channel_count)
		bag->channels[bag->channel_count++] = channel;
	*slot = (uint8_t)(index + 1);
	return 0;
}

static int take_message(const struct bag *bag, struct cursor *body, struct message *message)
{
	unsigned slot = bag->channel_slots[cursor_number(body, 2)];

	message->channel = slot ? &bag->channels[slot - 1] : NULL;
	message->sequence = (uint32_t)cursor_number(body, 4);
	message->log_time_ns = cursor_number(body, 8);
	cursor_slice(body, 8); /* the publish time */
	message->payload = cursor_slice(body, body->size - body->at);
	return message->channel != NULL;
}

/* Returns where the summary begins, or 0 if the file has none. */
static uint64_t read_footer(struct bag *bag)
{
	struct mcap_file *file = &bag->file;
	uint8_t bytes[FOOTER_SIZE] = { 0 };
	struct cursor footer = { .data = bytes, .size = sizeof(bytes) };
	struct error ignored;
	uint64_t summary;

	file->offset = file->size - MIN(sizeof(bytes), file->size);
	bag->finished =
		!file->zstd && mcap_file_read(file, bytes, sizeof(bytes), &ignored) > 0 &&
		cursor_number(&footer, 1) == MCAP_FOOTER &&
		!memcmp(bytes + sizeof(bytes) - MCAP_MAGIC_SIZE, MCAP_MAGIC, MCAP_MAGIC_SIZE);
	cursor_slice(&footer, 8); /* the length */
	summary = cursor_number(&footer, 8);
	return bag->finished ? MIN(summary, file->size) : 0;
}

/* A file that was finished repeats its schemas and channels there. */
static void read_summary(struct bag *bag)
{
	uint64_t allowance = bag->allowance;
	unsigned known = bag->channel_count;
	struct error ignored;
	struct cursor body;
	bool sound = (bag->file.offset = read_footer(bag)) != 0;
	int opcode;

	bag->allowance = MAX_SUMMARY;
	while (sound && ((opcode = read_record(bag, &body, &ignored)) == MCAP_SCHEMA ||
	                 opcode == MCAP_CHANNEL)) {
		if (opcode == MCAP_SCHEMA)
			take_schema(bag, &body);
		else
			sound = take_channel(bag, &body, &ignored) == 0 && !body.overrun;
	}
	/* If the summary is damaged, the channels are still found among the messages. */
	if (!sound) {
		bag->channel_count = known;
		memset(bag->channel_slots, 0, sizeof(bag->channel_slots));
	}
	bag->channels_complete = sound && bag->channel_count && bag->parts->count == 1;
	bag->allowance = allowance;
	mcap_file_rewind(&bag->file);
}

static int open_next_part(struct bag *bag, struct error *error)
{
	size_t part = bag->parts_begun++;

	bag->earlier_size = part ? bag->earlier_size + bag->file.size : 0;
	memset(bag->schemas, 0, sizeof(bag->schemas));
	memset(bag->channel_slots, 0, sizeof(bag->channel_slots));
	mcap_file_close(&bag->file);
	bag->exhausted = mcap_file_open(&bag->file, bag->parts->paths[part], error) != 0;
	if (!bag->exhausted)
		read_summary(bag);
	return -bag->exhausted;
}

/* The result for bag_next(), after a part could not be opened. */
static int judge_bad_part(const struct bag *bag)
{
	/* A bag that has been removed would otherwise loop on with nothing but damage. */
	if (bag->file.fd < 0)
		return bag->parts_begun == 1 ? -1 : BAG_DAMAGED;
	/* A recorder that is killed can leave its last part empty. */
	return bag->parts_begun == bag->parts->count && !bag->file.size ? 0 : BAG_DAMAGED;
}

/* Returns the result for bag_next(), or 0 if the record is of no concern to its caller. */
static int take_record(struct bag *bag, int opcode, struct cursor *body, struct message *message,
                       struct error *error)
{
	int result = 0;

	bag->place++;
	if (opcode == MCAP_SCHEMA)
		take_schema(bag, body);
	else if (opcode == MCAP_CHANNEL)
		result = take_channel(bag, body, error);
	else if (opcode == MCAP_MESSAGE)
		result = take_message(bag, body, message);
	else if (opcode == MCAP_CHUNK && enter_chunk(bag, body, error))
		result = BAG_DAMAGED;
	if (body->overrun)
		error_set(error, "a record is damaged (shorter than its fields)" RECOVER);
	return body->overrun ? BAG_DAMAGED : result;
}

static int next_in_chunk(struct bag *bag, struct message *message, struct error *error)
{
	int opcode = (int)cursor_number(&bag->chunk, 1);
	struct cursor body = cursor_slice(&bag->chunk, cursor_number(&bag->chunk, 8));

	if (opcode == MCAP_NOTHING || body.overrun)
		bag->chunk.at = bag->chunk.size;
	return opcode == MCAP_CHUNK ? 0 : take_record(bag, opcode, &body, message, error);
}

int bag_next(struct bag *bag, struct message *message, struct error *error)
{
	int result = 0;

	while (result == 0) {
		bool last_part = bag->parts_begun == bag->parts->count;
		struct cursor body;
		int opcode;

		if (job_cancelled())
			return fail(error, "cancelled");
		if (bag->chunk.at < bag->chunk.size) {
			result = next_in_chunk(bag, message, error);
		} else if (bag->exhausted && (last_part || !bag->allowance)) {
			return 0;
		} else if (bag->exhausted) {
			result = open_next_part(bag, error) ? judge_bad_part(bag) : 0;
		} else if ((opcode = read_record(bag, &body, error)) > 0) {
			result = take_record(bag, opcode, &body, message, error);
		} else {
			bag->exhausted = true;
			if (opcode < 0)
				result = last_part && bag->finished ? -1 : BAG_DAMAGED;
		}
	}
	return result;
}

int bag_unpack(struct bag *bag, struct message *message, struct buffer *buffer, struct error *error)
{
	const struct cursor packed = message->payload;
	uint64_t room;
	size_t size;

	/* CDR begins with a zero. */
	if (packed.size < 4 || load_le32(packed.data) != ZSTD_MAGICNUMBER) {
		if (reserve(buffer, packed.size, error))
			return -1;
		message->payload.data = memcpy(buffer->data, packed.data, packed.size);
		return 0;
	}
	room = ZSTD_getFrameContentSize(packed.data, packed.size);
	if (room == ZSTD_CONTENTSIZE_UNKNOWN || room == ZSTD_CONTENTSIZE_ERROR)
		room = MAX(buffer->size, packed.size);
	do {
		if (reserve(buffer, room, error))
			return -1;
		size = ZSTD_decompress(buffer->data, room, packed.data, packed.size);
		spend(bag, room);
		room = 2 * room + 1;
	} while (ZSTD_getErrorCode(size) == ZSTD_error_dstSize_tooSmall);
	if (ZSTD_isError(size))
		return fail(error, "a zstd message on %s is damaged", message->channel->topic);
	message->payload = (struct cursor){ .data = buffer->data, .size = size };
	return 0;
}

void bag_rewind(struct bag *bag)
{
	bag->allowance = BAG_UNLIMITED;
	bag->place = 0;
	bag->chunk = (struct cursor){ 0 };
	bag->exhausted = bag->parts->count > 1;
	if (bag->exhausted)
		bag->parts_begun = 0;
	else
		mcap_file_rewind(&bag->file);
}

struct bag *bag_open(const struct parts *parts, struct error *error)
{
	struct bag *bag = xcalloc(1, sizeof(*bag));

	bag->parts = parts;
	bag->file.fd = -1;
	bag_rewind(bag);
	/* Of several parts, any one may be damaged. */
	if (parts->count > 1 || open_next_part(bag, error) == 0)
		return bag;
	bag_free(bag);
	return NULL;
}

struct bag *bag_copy(const struct bag *bag, struct error *error)
{
	struct bag *copy = xcalloc(1, sizeof(*copy));
	size_t unread = bag->chunk.size - bag->chunk.at;

	*copy = *bag;
	copy->record = copy->expanded = (struct buffer){ 0 };
	if (mcap_file_copy(&copy->file, &bag->file, error) ||
	    reserve(&copy->expanded, unread, error)) {
		bag_free(copy);
		return NULL;
	}
	if (unread)
		memcpy(copy->expanded.data, bag->chunk.data + bag->chunk.at, unread);
	copy->chunk = (struct cursor){ .data = copy->expanded.data, .size = unread };
	return copy;
}

void bag_free(struct bag *bag)
{
	if (!bag)
		return;
	mcap_file_close(&bag->file);
	free(bag->record.data);
	free(bag->expanded.data);
	free(bag);
}
