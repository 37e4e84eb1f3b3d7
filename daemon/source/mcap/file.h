/* The bytes of one MCAP file in order, unpacked if rosbag2 has compressed it as a whole. */
#pragma once

#include <stdbool.h>
#include <zstd.h>

#include "base/error.h"

struct mcap_file {
	int fd;
	uint64_t size, offset; /* as it is stored */
	ZSTD_DStream *zstd;    /* NULL for a plain file, whose `offset` the caller may move */
	uint64_t unpacked;     /* how many bytes `zstd` has given */
	ZSTD_inBuffer packed;
	uint8_t buffer[64 * 1024];
};

/* Leaves it after the magic. It must be closed even on failure, which names the file. */
int mcap_file_open(struct mcap_file *file, const char *path, struct error *error);
void mcap_file_close(struct mcap_file *file);

/*
 * Makes `copy` read on from the same place, for which a compressed file is unpacked up to there. It
 * must be closed even on failure.
 */
int mcap_file_copy(struct mcap_file *copy, const struct mcap_file *file, struct error *error);

/* Goes back to where opening left it. */
void mcap_file_rewind(struct mcap_file *file);

/* Returns 1, 0 if the file ends before so many bytes, or -1. With a NULL `out` they are skipped. */
int mcap_file_read(struct mcap_file *file, uint8_t *out, uint64_t size, struct error *error);

/* Names the command that converts a bag of another `kind`. */
int mcap_refer_to_conversion(const char *path, const char *kind, struct error *error);
