/* What a board's receiver does differently from the plain way, which is all zeros. */
#pragma once

#include "source/csi/stamps.h"

enum board_quirk {
	/* The video node sets the sensor up, and has its modes and controls. */
	BOARD_NODE_DRIVES_SENSOR = 1 << 0,
	/* The same, if the node does not say V4L2_CAP_IO_MC. */
	BOARD_HAS_LEGACY_MODE = 1 << 1,
	/* Words come only from a source pad that has the 16-bit code. */
	BOARD_WIDENS_CODE = 1 << 2,
	/* The sensor starts only once every node with a link that is on streams. */
	BOARD_WAITS_FOR_ALL_NODES = 1 << 3,
	/* Its other nodes find the sensor through their links, and those do no harm. */
	BOARD_NEEDS_OTHER_LINKS = 1 << 4,
	/* A frame is stamped at its end, not its start. */
	BOARD_STAMPS_END = 1 << 5,
	/* The stated maxima of exposure and gain are one too high, and writing them does nothing.
	 */
	BOARD_IGNORES_MAXIMA = 1 << 6,
	/* It stores the samples of a 16-bit sensor with their bytes swapped. */
	BOARD_SWAPS_16_BITS = 1 << 7,
};

struct board {
	const char *driver; /* of the media device */
	const char *name;
	unsigned quirks;
	/* In a word, a sample's top bit is the top one of this many; 0 means the low bits. */
	unsigned word_bits;
	unsigned stride_multiple; /* that the driver needs but does not see to */
	enum stamp_base stamps;
	/* A private ioctl which, given 1, makes it store words where the format says so. */
	unsigned long words_request;
	struct board_control {
		uint32_t id;
		int64_t value;
	} controls[2]; /* that direct capture needs */
	/* Its own controls, if it has such, for the sensor's mode, the rate and the stride. */
	uint32_t mode_control, rate_control, stride_control;
};

/* An unknown driver gets the plain way. */
const struct board *board_find(const char *driver);
