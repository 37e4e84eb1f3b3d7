/* What uvcvideo puts into a buffer of a metadata node: a record for each payload's header. */
#pragma once

#include <stdbool.h>

#include "base/util.h"
#include "stereod.h"

struct frame_records {
	struct stereod_sensor sensor; /* without its times */
	/* The camera's clock when it took the frame, and when it sent a payload; 0 if unknown. */
	uint32_t pts, scr;
	int64_t host_ns; /* when that payload was handled */
	bool has_optical_time;
	uint32_t optical_time_us; /* from the middle of the exposure to the PTS */
};

/*
 * `blocks` says that the format is D4XX and not UVCH. Whatever is damaged is left out.
 *
 * The driver stamps all payloads of a transfer at its end, up to 4 ms after the first was sent. So
 * `scr` is that of the least delayed payload, as judged by a rough `ns_per_tick` of the camera's.
 */
struct frame_records records_parse(const uint8_t *data, size_t size, bool blocks,
                                   double ns_per_tick);
