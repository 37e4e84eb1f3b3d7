/* One stream within a recording: its channels, and its frames as messages. */
#pragma once

#include "losses.h"
#include "record/mcap.h"

enum message_type {
	MESSAGE_IMAGE,
	MESSAGE_CAMERA_INFO,
	MESSAGE_SENSOR,
	MESSAGE_TRANSFORMS,
	MESSAGE_TYPES
};

/* What the tracks of a recording share. */
struct recording {
	struct bytes chunk;
	struct ros_settings ros;
	unsigned schemas[MESSAGE_TYPES]; /* 0 until a channel needs it */
	unsigned schema_count, channel_count;
};

struct track {
	enum stream_id stream;
	/* Several streams have the same camera_info and sensor topics, so only one carries each. */
	bool carries_info, carries_sensor;
	struct input input;
	unsigned image_channels[STEREOD_MAX_PLANES], info_channels[STEREOD_MAX_PLANES],
		sensor_channel;
	uint64_t recorded;
	struct losses losses;
	/* The previous frame, whose pointers are not to be followed. */
	struct stereod_frame last;
	struct stereod_calibration calibration;
};

/* Adds the frame to the chunk and releases it. Returns false if the recording cannot go on. */
bool track_record(struct track *track, struct recording *recording,
                  const struct stereod_frame *frame);
