/* What uvcvideo puts into a buffer of a metadata node: a record for each payload's header. */
#pragma once

#include <stdbool.h>

#include "base/util.h"
#include "stereod.h"

struct frame_records {
	struct stereod_sensor sensor; /* without its times */
	/*
	 * The camera's clock when it took the frame, and when it sent a payload; and the host's
	 * then.
	 */
	bool has_pts, has_scr;
	uint32_t pts, scr;
	int64_t host_ns;
	bool has_optical_time;
	uint32_t optical_time_us; /* from the middle of the exposure to the PTS */
};

/* `blocks` says that the format is D4XX and not UVCH. Whatever is damaged is left out. */
struct frame_records records_parse(const uint8_t *data, size_t size, bool blocks);
