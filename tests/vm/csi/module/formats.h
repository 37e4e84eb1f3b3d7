/* Bus codes, and the ways in which receivers store them. */
#pragma once

#include <linux/media-bus-format.h>
#include <linux/videodev2.h>

/* Linux 6.1 lacks the first, and only Raspberry Pi's kernel has the second. */
#define BUS_Y16 0x202e
#define BUS_SENSOR_DATA 0x7002

/* Mirroring a Bayer order toggles bit 0, and turning it upside down bit 1. */
enum order {
	RGGB,
	GRBG,
	GBRG,
	BGGR,
	GREY,
};

/* These are bits, so that a board can name a set of them. */
enum storage {
	BYTES = 1 << 0,
	MIPI_PACKED = 1 << 1,
	LOW_BITS = 1 << 2,
	HIGH_BITS = 1 << 3,
	/* The bits below the sample repeat its top. */
	HIGH_BITS_REPEATED = 1 << 4,
	/* Sample after sample, lowest bit first. */
	BIT_STREAM = 1 << 5,
	/* A Pi 5's. It is imitated in size only: a byte holds the sample's top bits. */
	COMPRESSED = 1 << 6,
	YUYV = 1 << 7,
};

struct format {
	u32 fourcc, code;
	enum order order;
	unsigned bits;
	enum storage storage;
};

/* Each returns NULL if there is none. */
const struct format *format_at(unsigned index);
const struct format *format_of_code(u32 code);

/* Returns 0 if there is none. */
u32 format_bus_code(enum order order, unsigned bits);
unsigned format_row_bytes(enum storage storage, unsigned bits, unsigned width);
