/*
 * Each eye's images in a bag, in order and with what belongs to each. One reading of the bag serves
 * both eyes until one is too far ahead in the file. From there each reads by itself, which unpacks
 * everything twice, but has no limit to the distance.
 */
#pragma once

#include "source/mcap/contents.h"
#include "source/pairer.h"

#define TRACK_MAX_IMAGES 8

struct track {
	const struct bag_eye *eye;
	unsigned count;
	struct track_image {
		struct bag_image image;
		struct buffer payload;
		uint64_t place; /* in the bag */
		uint32_t sequence;
		struct stereod_sensor sensor;
		struct ros_camera_info info;
	} images[TRACK_MAX_IMAGES]; /* the oldest first */
	struct error failure;       /* at which its reading has ended, or empty */
	/* The eye of the latest image that its reading has met, and how many runs of one eye. */
	const struct bag_eye *turn;
	uint64_t turns;

	/* From the latest messages of their kinds. */
	struct buffer scratch;
	struct ros_camera_info in_force, announced;
	int64_t announced_ns;
	struct ros_sensor sensor;
	uint32_t sensor_sequence;
};

struct tracks {
	struct bag *bag;
	struct bag *right_bag; /* NULL while `bag` serves both eyes */
	unsigned count;
	struct track eyes[2];
};

/* Also begins the first time, once `bag` is open. `contents` must outlast the tracks. */
void tracks_rewind(struct tracks *tracks, const struct contents *contents);
void tracks_finish(struct tracks *tracks);

/*
 * Reads on until each eye has two images, or to the end. Returns 0, BAG_DAMAGED, or -1 once an eye
 * has none left before a failure.
 */
int tracks_fill(struct tracks *tracks, struct error *error);

/* Converters may write one topic after the other, and then the file's order says nothing. */
static inline bool tracks_interleaved(const struct tracks *tracks)
{
	return MAX(tracks->eyes[0].turns, tracks->eyes[1].turns) > 2;
}

static inline struct eye_times track_times(const struct track *track)
{
	return (struct eye_times){ track->images[0].image.stamp_ns,
		                   track->count > 1 ? track->images[1].image.stamp_ns
		                                    : PAIRER_NO_TIME };
}

/* Removes the oldest image. */
void track_pop(struct track *track);
