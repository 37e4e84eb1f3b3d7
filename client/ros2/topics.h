/* The bridge's topics: which streams their subscribers need, and what each frame gives them. */
#pragma once

#include "convert.h"
#include "node.h"

/* A derived stream's frame comes up to so many captures after the raw one. */
#define REMEMBERED_INFOS 32

/* What the bridge reads: each stream alone, and then depth with color. */
enum {
	INPUT_COLORED_DEPTH = STREAM_COUNT,
	INPUT_COUNT
};

struct topics {
	const struct ros_settings *ros;
	dds_entity_t images[STREAM_COUNT][2]; /* 0 where there is none */
	/* Several streams share each of these, which is to be sent once for each capture. */
	struct info_topic {
		dds_entity_t writer;
		int64_t stamps[REMEMBERED_INFOS];
		unsigned count;
	} infos[ROS_INFOS];
	dds_entity_t disparity, points, colored_points, transforms;
	double sent_baseline_m; /* in the transforms: 0 for none, and negative before the first */
	dds_sequence_octet pixels[2], disparities, cloud, colored_cloud;
};

void topics_init(struct topics *topics, struct node *node);
void topics_finish(struct topics *topics);

/* Which inputs some subscriber needs. One that is not streaming is not relied on for other topics.
 */
void topics_wanted(const struct topics *topics, const enum stereod_stream_state states[INPUT_COUNT],
                   bool wanted[INPUT_COUNT]);

/* Copies the input's frames, releases them, and publishes them if they were whole. */
void topics_publish(struct topics *topics, unsigned input, struct stereod_group *group,
                    const struct stereod_frame *const *frames);
