/*
 * One eye's images in a bag, in order and with what belongs to each. Each eye reads the bag by
 * itself, so it does not matter how far one is ahead of the other in the file.
 */
#pragma once

#include "source/mcap/contents.h"
#include "source/pairer.h"

struct track {
	struct bag bag;
	const struct bag_eye *eye, *other_eye;
	bool reports_bag; /* damage that is not to its own images, which every track meets */
	unsigned count;
	struct track_image {
		struct bag_image image;
		struct buffer payload;
		uint64_t place; /* in the bag */
		uint32_t sequence;
		struct stereod_sensor sensor;
		struct ros_camera_info info;
	} images[2]; /* the oldest, and its successor */
	bool failed;
	/* The topic of the latest image of either eye, and how many runs of one topic there were. */
	const struct channel *turn;
	uint64_t turns;

	/* From the latest messages of their kinds. */
	struct buffer scratch;
	struct ros_camera_info in_force, announced;
	int64_t announced_ns;
	struct ros_sensor sensor;
	uint32_t sensor_sequence;
	struct error failure;
};

/* Also begins the first time, once `bag` is open and the eyes are set. */
int track_rewind(struct track *track, struct error *error);
void track_finish(struct track *track);

/* Reads on to two images, or to the end. Returns 0, BAG_DAMAGED, or once it has none left -1. */
int track_fill(struct track *track, struct error *error);

static inline struct eye_times track_times(const struct track *track)
{
	return (struct eye_times){ track->images[0].image.stamp_ns,
		                   track->count > 1 ? track->images[1].image.stamp_ns
		                                    : PAIRER_NO_TIME };
}

/* Removes the oldest image. */
void track_pop(struct track *track);
