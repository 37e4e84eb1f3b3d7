/* The MCAP container, and what stereod's own recordings add to it. */
#pragma once

#define MCAP_MAGIC "\x89MCAP0\r\n" /* at both ends of a file */
#define MCAP_MAGIC_SIZE 8

/* A record is an opcode of one byte, a length of eight, and a body. */
#define MCAP_RECORD_HEAD 9

enum mcap_opcode {
	MCAP_HEADER = 1,
	MCAP_FOOTER,
	MCAP_SCHEMA,
	MCAP_CHANNEL,
	MCAP_MESSAGE,
	MCAP_CHUNK,
	MCAP_MESSAGE_INDEX,
	MCAP_CHUNK_INDEX,
	MCAP_STATISTICS = 0x0b,
	MCAP_SUMMARY_OFFSET = 0x0e,
	MCAP_DATA_END
};

#define MCAP_MESSAGE_ENCODING "cdr"

/* Keys in the metadata of an image channel, with decimal values. */
#define MCAP_KEY_BITS "stereod.bits"
#define MCAP_KEY_PLANES "stereod.planes"
#define MCAP_KEY_INTERVAL "stereod.interval_ns"
/* These are there only if the daemon had done that to the frames: "swapped", "180", and bits. */
#define MCAP_KEY_EYES "stereod.eyes"
#define MCAP_KEY_ROTATE "stereod.rotate"
#define MCAP_KEY_SHIFT "stereod.shift"
