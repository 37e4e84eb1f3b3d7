#include "record/mcap.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

#include "cli.h"

#define ZSTD_LEVEL 1

/* Keep last 1, reliable, transient local: in Humble's numbers, which later rosbag2 also reads. */
#define LATCHED_QOS                                                                           \
	"- history: 1\n  depth: 1\n  reliability: 1\n  durability: 1\n"                       \
	"  deadline: {sec: 0, nsec: 0}\n  lifespan: {sec: 0, nsec: 0}\n  liveliness: 1\n"     \
	"  liveliness_lease_duration: {sec: 0, nsec: 0}\n  avoid_ros_namespace_conventions: " \
	"false\n"

/* The body of a message begins with its channel, a sequence number, and the time. */
#define MESSAGE_TIME_AT (2 + 4)

static struct length begin_record(struct bytes *bytes, enum mcap_opcode opcode)
{
	put_number(bytes, opcode, 1);
	return begin_length(bytes, 8);
}

/* Writes the bytes out and empties them. */
static void emit(struct mcap_writer *mcap, struct bytes *bytes)
{
	if (!mcap->error)
		mcap->error = write_all(mcap->fd, bytes->data, bytes->size);
	mcap->offset += bytes->size;
	bytes->size = 0;
}

void mcap_begin(struct mcap_writer *mcap)
{
	struct bytes *out = &mcap->scratch;
	struct length record;

	/* EINVAL is a pipe or a device. */
	if (ftruncate(mcap->fd, 0) < 0 && errno != EINVAL)
		mcap->error = errno;
	put_data(out, MCAP_MAGIC, MCAP_MAGIC_SIZE);
	record = begin_record(out, MCAP_HEADER);
	put_string(out, "ros2");
	put_string(out, "stereoctl " VERSION);
	end_length(out, record);
	emit(mcap, out);
}

void mcap_put_schema(struct bytes *chunk, unsigned id, const char *name, const char *definition)
{
	struct length record = begin_record(chunk, MCAP_SCHEMA);

	put_number(chunk, id, 2);
	put_string(chunk, name);
	put_string(chunk, "ros2msg");
	put_string(chunk, definition);
	end_length(chunk, record);
}

void mcap_put_channel(struct bytes *chunk, unsigned id, unsigned schema, const char *topic,
                      bool latched, const char *const *metadata)
{
	struct length record = begin_record(chunk, MCAP_CHANNEL), map;

	put_number(chunk, id, 2);
	put_number(chunk, schema, 2);
	put_string(chunk, topic);
	put_string(chunk, MCAP_MESSAGE_ENCODING);
	map = begin_length(chunk, 4);
	/* The profile requires the key, and empty stands for the defaults. */
	put_string(chunk, "offered_qos_profiles");
	put_string(chunk, latched ? LATCHED_QOS : "");
	while (*metadata)
		put_string(chunk, *metadata++);
	end_length(chunk, map);
	end_length(chunk, record);
}

struct length mcap_begin_message(struct bytes *chunk, unsigned channel, uint64_t sequence,
                                 uint64_t time_ns)
{
	struct length record = begin_record(chunk, MCAP_MESSAGE);

	put_number(chunk, channel, 2);
	put_number(chunk, sequence, 4);
	put_number(chunk, time_ns, 8);
	put_number(chunk, time_ns, 8);
	return record;
}

static uint64_t load_number(const uint8_t *at, size_t size)
{
	uint64_t value = 0;

	memcpy(&value, at, size);
	return value;
}

static void include(struct span *span, uint64_t time_ns)
{
	span->start_ns = span->start_ns ? MIN(span->start_ns, time_ns) : time_ns;
	span->end_ns = MAX(span->end_ns, time_ns);
}

/*
 * Notes the chunk's records for the indexes and the summary, and returns their times. Schemas and
 * channels are in the data as well as the summary, which a file cut short does not have.
 */
static struct span index_records(struct mcap_writer *mcap, const struct bytes *chunk)
{
	struct span span = { 0, 0 };

	for (size_t at = 0, size; at < chunk->size; at += size) {
		const uint8_t *record = chunk->data + at, *body = record + MCAP_RECORD_HEAD;

		size = MCAP_RECORD_HEAD + load_number(record + 1, 8);
		if (*record == MCAP_SCHEMA) {
			put_data(&mcap->schemas, record, size);
			mcap->schema_count++;
		} else if (*record == MCAP_CHANNEL) {
			put_data(&mcap->channels, record, size);
			mcap->channel_count++;
		} else {
			uint64_t channel = load_number(body, 2) - 1;
			uint64_t time_ns = load_number(body + MESSAGE_TIME_AT, 8);

			put_number(&mcap->indexes[channel], time_ns, 8);
			put_number(&mcap->indexes[channel], at, 8);
			mcap->message_counts[channel]++;
			include(&span, time_ns);
			include(&mcap->span, time_ns);
		}
	}
	mcap->chunk_count++;
	return span;
}

static struct bytes *stored_form(struct mcap_writer *mcap, struct bytes *chunk)
{
	size_t bound = ZSTD_compressBound(chunk->size), size;

	if (!mcap->compress)
		return chunk;
	size = ZSTD_compress(bytes_extend(&mcap->compressed, bound), bound, chunk->data,
	                     chunk->size, ZSTD_LEVEL);
	/* With that much room, only a lack of memory can fail it. */
	must(ZSTD_isError(size) ? NULL : mcap);
	mcap->compressed.size = size;
	return &mcap->compressed;
}

/* Writes the message indexes, and notes where they are in the chunk's index. */
static void write_message_indexes(struct mcap_writer *mcap)
{
	struct bytes *out = &mcap->scratch, *summary = &mcap->chunk_indexes;
	struct length map = begin_length(summary, 4);

	for (unsigned i = 0; i < MCAP_MAX_CHANNELS; i++) {
		struct bytes *index = &mcap->indexes[i];
		struct length record;

		if (!index->size)
			continue;
		put_number(summary, i + 1, 2);
		put_number(summary, mcap->offset + out->size, 8);
		record = begin_record(out, MCAP_MESSAGE_INDEX);
		put_number(out, i + 1, 2);
		put_number(out, index->size, 4);
		put_data(out, index->data, index->size);
		end_length(out, record);
		index->size = 0;
	}
	end_length(summary, map);
	put_number(summary, out->size, 8);
	emit(mcap, out);
}

void mcap_write_chunk(struct mcap_writer *mcap, struct bytes *chunk)
{
	struct bytes *out = &mcap->scratch, *summary = &mcap->chunk_indexes,
		     *stored = stored_form(mcap, chunk);
	const char *method = mcap->compress ? "zstd" : "";
	uint64_t offset = mcap->offset, raw_size = chunk->size, stored_size = stored->size;
	struct span span = index_records(mcap, chunk);
	struct length record;

	put_number(out, MCAP_CHUNK, 1);
	put_number(out, 8 + 8 + 8 + 4 + 4 + strlen(method) + 8 + stored_size, 8);
	put_data(out, &span, sizeof(span));
	put_number(out, raw_size, 8);
	put_number(out, crc32_z(0, chunk->data, raw_size), 4);
	put_string(out, method);
	put_number(out, stored_size, 8);
	emit(mcap, out);
	emit(mcap, stored);

	record = begin_record(summary, MCAP_CHUNK_INDEX);
	put_data(summary, &span, sizeof(span));
	put_number(summary, offset, 8);
	put_number(summary, mcap->offset - offset, 8);
	write_message_indexes(mcap);
	put_string(summary, method);
	put_number(summary, stored_size, 8);
	put_number(summary, raw_size, 8);
	end_length(summary, record);
	chunk->size = 0;
}

static void put_statistics(const struct mcap_writer *mcap, struct bytes *out)
{
	struct length record = begin_record(out, MCAP_STATISTICS), map;
	uint64_t total = 0;

	for (unsigned i = 0; i < mcap->channel_count; i++)
		total += mcap->message_counts[i];
	put_number(out, total, 8);
	put_number(out, mcap->schema_count, 2);
	put_number(out, mcap->channel_count, 4);
	put_number(out, 0, 8); /* attachments and metadata */
	put_number(out, mcap->chunk_count, 4);
	put_data(out, &mcap->span, sizeof(mcap->span));
	map = begin_length(out, 4);
	for (unsigned i = 0; i < mcap->channel_count; i++) {
		put_number(out, i + 1, 2);
		put_number(out, mcap->message_counts[i], 8);
	}
	end_length(out, map);
	end_length(out, record);
}

int mcap_finish(struct mcap_writer *mcap)
{
	struct bytes statistics = { 0 }, *out = &mcap->scratch;
	struct bytes *groups[] = { &mcap->schemas, &mcap->channels, &statistics,
		                   &mcap->chunk_indexes };
	struct length record = begin_record(out, MCAP_DATA_END);
	uint64_t summary_offset;

	put_number(out, 0, 4); /* no CRC; each chunk has its own */
	end_length(out, record);
	emit(mcap, out);
	summary_offset = mcap->offset;
	put_statistics(mcap, &statistics);
	for (size_t i = 0; i < COUNT(groups); i++) {
		if (groups[i]->size) {
			record = begin_record(out, MCAP_SUMMARY_OFFSET);
			put_number(out, groups[i]->data[0], 1);
			put_number(out, mcap->offset, 8);
			put_number(out, groups[i]->size, 8);
			end_length(out, record);
			emit(mcap, groups[i]);
		}
		free(groups[i]->data);
	}
	record = begin_record(out, MCAP_FOOTER);
	put_number(out, summary_offset, 8);
	put_number(out, mcap->offset, 8);
	put_number(out, 0, 4);
	end_length(out, record);
	put_data(out, MCAP_MAGIC, MCAP_MAGIC_SIZE);
	emit(mcap, out);
	free(out->data);
	free(mcap->compressed.data);
	for (unsigned i = 0; i < MCAP_MAX_CHANNELS; i++)
		free(mcap->indexes[i].data);
	/* EINVAL is a pipe, which has nothing to sync. */
	if (fsync(mcap->fd) < 0 && errno != EINVAL && !mcap->error)
		mcap->error = errno;
	close(mcap->fd);
	return mcap->error;
}
