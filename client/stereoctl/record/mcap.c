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

struct index_entry {
	uint64_t time_ns, offset;
};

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

/* A definition goes into the data as well as the summary, which a file cut short does not have. */
static void end_definition(struct bytes *list, struct length record, struct chunk *chunk)
{
	end_length(list, record);
	put_data(&chunk->records, list->data + record.at - 1, list->size - record.at + 1);
}

unsigned mcap_add_schema(struct mcap_writer *mcap, struct chunk *chunk, const char *name,
                         const char *definition)
{
	struct bytes *out = &mcap->schemas;
	struct length record = begin_record(out, MCAP_SCHEMA);

	put_number(out, ++mcap->schema_count, 2);
	put_string(out, name);
	put_string(out, "ros2msg");
	put_string(out, definition);
	end_definition(out, record, chunk);
	return mcap->schema_count;
}

unsigned mcap_add_channel(struct mcap_writer *mcap, struct chunk *chunk, unsigned schema,
                          const char *topic, bool latched, const char *const *metadata)
{
	struct bytes *out = &mcap->channels;
	struct length record = begin_record(out, MCAP_CHANNEL), map;

	put_number(out, ++mcap->channel_count, 2);
	put_number(out, schema, 2);
	put_string(out, topic);
	put_string(out, MCAP_MESSAGE_ENCODING);
	map = begin_length(out, 4);
	/* The profile requires the key, and empty stands for the defaults. */
	put_string(out, "offered_qos_profiles");
	put_string(out, latched ? LATCHED_QOS : "");
	while (*metadata)
		put_string(out, *metadata++);
	end_length(out, map);
	end_definition(out, record, chunk);
	return mcap->channel_count;
}

struct length chunk_begin_message(struct chunk *chunk, unsigned channel, uint64_t sequence,
                                  uint64_t time_ns)
{
	struct index_entry entry = { time_ns, chunk->records.size };
	struct length record = begin_record(&chunk->records, MCAP_MESSAGE);

	put_data(&chunk->indexes[channel - 1], &entry, sizeof(entry));
	put_number(&chunk->records, channel, 2);
	put_number(&chunk->records, sequence, 4);
	put_number(&chunk->records, time_ns, 8);
	put_number(&chunk->records, time_ns, 8);
	return record;
}

static struct index_entry entry_at(const struct bytes *index, size_t at)
{
	struct index_entry entry;

	memcpy(&entry, index->data + at, sizeof(entry));
	return entry;
}

void chunk_truncate(struct chunk *chunk, size_t size)
{
	chunk->records.size = size;
	for (struct bytes *index = chunk->indexes; index < chunk->indexes + MCAP_MAX_CHANNELS;
	     index++)
		while (index->size &&
		       entry_at(index, index->size - sizeof(struct index_entry)).offset >= size)
			index->size -= sizeof(struct index_entry);
}

static void include(struct span *span, uint64_t time_ns)
{
	span->start_ns = span->start_ns ? MIN(span->start_ns, time_ns) : time_ns;
	span->end_ns = MAX(span->end_ns, time_ns);
}

/* Finds the chunk's times, and adds it to the file's statistics. */
static struct span tally(struct mcap_writer *mcap, const struct chunk *chunk)
{
	struct span span = { 0, 0 };

	for (unsigned i = 0; i < MCAP_MAX_CHANNELS; i++) {
		for (size_t at = 0; at < chunk->indexes[i].size; at += sizeof(struct index_entry)) {
			uint64_t time = entry_at(&chunk->indexes[i], at).time_ns;

			include(&span, time);
			include(&mcap->span, time);
			mcap->message_counts[i]++;
		}
	}
	mcap->chunk_count++;
	return span;
}

static struct bytes *stored_form(struct mcap_writer *mcap, struct chunk *chunk)
{
	size_t bound = ZSTD_compressBound(chunk->records.size), size;

	if (!mcap->compress)
		return &chunk->records;
	size = ZSTD_compress(bytes_extend(&mcap->compressed, bound), bound, chunk->records.data,
	                     chunk->records.size, ZSTD_LEVEL);
	/* With that much room, only a lack of memory can fail it. */
	must(ZSTD_isError(size) ? NULL : mcap);
	mcap->compressed.size = size;
	return &mcap->compressed;
}

/* Writes the message indexes, and notes where they are in the chunk's index. */
static void write_message_indexes(struct mcap_writer *mcap, struct chunk *chunk)
{
	struct bytes *out = &mcap->scratch, *summary = &mcap->chunk_indexes;
	struct length map = begin_length(summary, 4);

	for (unsigned i = 0; i < MCAP_MAX_CHANNELS; i++) {
		struct bytes *index = &chunk->indexes[i];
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
	}
	end_length(summary, map);
	put_number(summary, out->size, 8);
	emit(mcap, out);
}

void mcap_write_chunk(struct mcap_writer *mcap, struct chunk *chunk)
{
	struct bytes *out = &mcap->scratch, *summary = &mcap->chunk_indexes,
		     *stored = stored_form(mcap, chunk);
	const char *method = mcap->compress ? "zstd" : "";
	uint64_t offset = mcap->offset, raw_size = chunk->records.size, stored_size = stored->size;
	struct span span = tally(mcap, chunk);
	struct length record;

	put_number(out, MCAP_CHUNK, 1);
	put_number(out, 8 + 8 + 8 + 4 + 4 + strlen(method) + 8 + stored_size, 8);
	put_data(out, &span, sizeof(span));
	put_number(out, raw_size, 8);
	put_number(out, crc32_z(0, chunk->records.data, raw_size), 4);
	put_string(out, method);
	put_number(out, stored_size, 8);
	emit(mcap, out);
	emit(mcap, stored);

	record = begin_record(summary, MCAP_CHUNK_INDEX);
	put_data(summary, &span, sizeof(span));
	put_number(summary, offset, 8);
	put_number(summary, mcap->offset - offset, 8);
	write_message_indexes(mcap, chunk);
	put_string(summary, method);
	put_number(summary, stored_size, 8);
	put_number(summary, raw_size, 8);
	end_length(summary, record);
	chunk_truncate(chunk, 0);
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
	/* EINVAL is a pipe, which has nothing to sync. */
	if (fsync(mcap->fd) < 0 && errno != EINVAL && !mcap->error)
		mcap->error = errno;
	close(mcap->fd);
	return mcap->error;
}
