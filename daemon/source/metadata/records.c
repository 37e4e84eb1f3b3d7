#include "source/metadata/records.h"

#include <linux/usb/video.h>

/* A record is the host's time, its USB frame number, and then the camera's header. */
#define AT_HEADER 10
#define BLOCK_HEAD 16 /* id, size, version, and a bit for each field that is valid */
#define BLOCK_CONTROL 0x80000000u
#define BLOCK_TIMING 0x80000001u

struct block {
	const uint8_t *data;
	size_t size;
};

static bool read_field(struct block block, unsigned valid_bit, size_t offset, uint32_t *value)
{
	if (offset + sizeof(*value) > block.size || !(load_le32(block.data + 12) >> valid_bit & 1))
		return false;
	*value = load_le32(block.data + offset);
	return true;
}

static void read_block(struct frame_records *out, struct block block)
{
	struct stereod_sensor *sensor = &out->sensor;
	uint32_t id = load_le32(block.data), value;

	if (id == BLOCK_TIMING && read_field(block, 0, 16, &value)) {
		sensor->frame_counter = value;
		sensor->known |= STEREOD_KNOWN_FRAME_COUNTER;
	}
	if (id == BLOCK_TIMING && read_field(block, 1, 20, &out->optical_time_us))
		out->has_optical_time = true;
	/* Both blocks have the exposure. Intel's SDK reports that of the controls. */
	if ((id == BLOCK_TIMING && !(sensor->known & STEREOD_KNOWN_EXPOSURE) &&
	     read_field(block, 3, 28, &sensor->exposure_us)) ||
	    (id == BLOCK_CONTROL && read_field(block, 1, 20, &sensor->exposure_us)))
		sensor->known |= STEREOD_KNOWN_EXPOSURE;
	if (id == BLOCK_CONTROL && read_field(block, 0, 16, &sensor->gain))
		sensor->known |= STEREOD_KNOWN_GAIN;
	if (id == BLOCK_CONTROL && read_field(block, 7, 56, &value)) {
		sensor->emitter = value & 0xff;
		sensor->known |= STEREOD_KNOWN_EMITTER;
	}
}

static void read_blocks(struct frame_records *out, const uint8_t *data, size_t size)
{
	while (size >= 8) {
		struct block block = { data, load_le32(data + 4) };

		if (block.size < 8 || block.size > size)
			return;
		if (block.size >= BLOCK_HEAD)
			read_block(out, block);
		data += block.size;
		size -= block.size;
	}
}

static void keep_least_delayed(struct frame_records *out, uint32_t scr, int64_t host_ns,
                               double ns_per_tick)
{
	if (out->scr && (double)(host_ns - out->host_ns) > (int32_t)(scr - out->scr) * ns_per_tick)
		return;
	out->scr = scr;
	out->host_ns = host_ns;
}

struct frame_records records_parse(const uint8_t *data, size_t size, bool blocks,
                                   double ns_per_tick)
{
	struct frame_records out = { 0 };

	while (size >= AT_HEADER + 2) {
		const uint8_t *header = data + AT_HEADER;
		int64_t host_ns =
			(int64_t)(load_le32(data + 4) & INT32_MAX) << 32 | load_le32(data);
		bool has_pts = header[1] & UVC_STREAM_PTS, has_scr = header[1] & UVC_STREAM_SCR;
		size_t standard = 2u + (has_pts ? 4 : 0) + (has_scr ? 6 : 0);
		/* In UVCH the length is still the camera's, though the rest has been cut off. */
		size_t length = blocks ? header[0] : standard;

		if (length < standard || AT_HEADER + length > size)
			break;
		/* SunplusIT's modules put 0 for both stamps into packets that have no data. */
		if (has_pts && load_le32(header + 2))
			out.pts = load_le32(header + 2);
		if (has_scr && load_le32(header + standard - 6))
			keep_least_delayed(&out, load_le32(header + standard - 6), host_ns,
			                   ns_per_tick);
		read_blocks(&out, header + standard, length - standard);
		data += AT_HEADER + length;
		size -= AT_HEADER + length;
	}
	return out;
}
