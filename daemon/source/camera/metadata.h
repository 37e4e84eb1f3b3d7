/*
 * The metadata node beside a UVC video node. Whatever goes wrong with it only leaves fields
 * unknown.
 */
#pragma once

#include "source/camera/node.h"
#include "source/metadata/camera_clock.h"
#include "source/metadata/records.h"

struct metadata {
	struct node node; /* it has buffers only while it runs */
	bool blocks;
	struct camera_clock clock;
	/* The last buffer that was read, which may be ahead of the video. */
	bool has_records;
	uint32_t sequence;
	struct frame_records records;
};

/* Blocks. It must come before the video node gets its buffers. `metadata` begins cleared. */
void metadata_open(struct metadata *metadata, const char *path, bool d4xx);
void metadata_close(struct metadata *metadata);

/* For each video frame in turn. Never blocks. */
struct stereod_sensor metadata_of(struct metadata *metadata, const struct node_frame *frame);
