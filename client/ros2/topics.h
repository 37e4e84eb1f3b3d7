/* The bridge's DDS writers, and frames as their messages. */
#pragma once

#include <dds/dds.h>

#include "formats/ros.h"

#define REMEMBERED_INFOS 32

struct payload {
	void *data;
	size_t size;
};

struct topics {
	struct ros_names names;
	dds_entity_t images[STREAM_COUNT][2], infos[ROS_INFOS], points; /* 0 where there is none */
	struct payload pixels[2], cloud;
	/* Raw and rect share their camera_info, which is to be sent once for each capture. */
	int64_t info_stamps[REMEMBERED_INFOS];
	unsigned info_count;
};

/* `listener` hears when subscribers come and go. Returns 0 or a DDS error. */
dds_return_t topics_init(struct topics *topics, dds_entity_t participant,
                         const struct ros_names *names, const dds_listener_t *listener);
void topics_finish(struct topics *topics);

/* Whether some subscriber needs this stream. */
bool topics_want(const struct topics *topics, enum stream_id stream);

/* Copies the frame, releases it, and publishes it if it was whole. */
void topics_publish(struct topics *topics, enum stream_id stream, struct stereod_reader *reader,
                    const struct stereod_frame *frame);
