/* The one table of streams, for the daemon and for the programs that pass frames on. */
#pragma once

#include <stddef.h>
#include <stereod.h>

/* A stream comes after its input. */
enum stream_id {
	STREAM_RAW,
	STREAM_RECT,
	STREAM_DEPTH,
	STREAM_CONFIDENCE,
	STREAM_COLOR,
	STREAM_COUNT
};

enum stream_content {
	CONTENT_EYES,       /* a picture for each eye */
	CONTENT_DEPTH,      /* millimetres and disparity, as the left eye sees them */
	CONTENT_CONFIDENCE, /* how sure each pixel of depth is */
	CONTENT_COLOR,      /* red, green and blue of the left eye, which make one picture */
};

struct stream_type {
	const char *name;
	enum stream_id input; /* what it is made from; raw names itself */
	enum stream_content content;
	unsigned planes; /* of a stereo camera; a mono camera's raw stream has one */
	/* For each plane, below the camera's prefix. They end at the first plane that has none. */
	const char *image_topics[STEREOD_MAX_PLANES];
};

extern const struct stream_type stream_types[STREAM_COUNT];

/* The stream whose name is these `length` characters, or STREAM_COUNT. */
enum stream_id stream_named(const char *name, size_t length);

/* How many of a frame's planes have a topic. */
unsigned stream_topic_count(enum stream_id stream, unsigned plane_count);
