#include "formats/streams.h"

#include <string.h>

const struct stream_type stream_types[STREAM_COUNT] = {
	[STREAM_RAW] = { "raw",
	                 STREAM_RAW,
	                 CONTENT_EYES,
	                 2,
	                 { "left/image_raw", "right/image_raw" } },
	[STREAM_RECT] = { "rect",
	                  STREAM_RAW,
	                  CONTENT_EYES,
	                  2,
	                  { "left/image_rect", "right/image_rect" } },
	[STREAM_DEPTH] = { "depth", STREAM_RECT, CONTENT_DEPTH, 2, { "depth/image_rect_raw" } },
	[STREAM_CONFIDENCE] = { "confidence",
	                        STREAM_DEPTH,
	                        CONTENT_CONFIDENCE,
	                        1,
	                        { "depth/confidence" } },
	[STREAM_COLOR] = { "color", STREAM_RAW, CONTENT_COLOR, 3, { "left/image_rect_color" } },
};

enum stream_id stream_named(const char *name, size_t length)
{
	enum stream_id id = 0;

	while (id < STREAM_COUNT && (strlen(stream_types[id].name) != length ||
	                             memcmp(name, stream_types[id].name, length) != 0))
		id++;
	return id;
}

unsigned stream_topic_count(enum stream_id stream, unsigned plane_count)
{
	unsigned count = 0;

	while (count < plane_count && stream_types[stream].image_topics[count])
		count++;
	return count;
}
