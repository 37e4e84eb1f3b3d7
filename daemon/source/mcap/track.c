#include "source/mcap/track.h"

#include <stdlib.h>

#include "source/mcap/camera_info.h"

int track_rewind(struct track *track, struct error *error)
{
	track->count = 0;
	track->failed = false;
	track->turn = NULL;
	track->turns = 0;
	track->in_force = track->announced = track->eye->first_info;
	track->sensor.sensor.known = 0;
	return bag_rewind(&track->bag, error);
}

void track_finish(struct track *track)
{
	bag_close(&track->bag);
	free(track->images[0].payload.data);
	free(track->images[1].payload.data);
	free(track->scratch.data);
}

static int take_image(struct track *track, struct message *message, struct error *error)
{
	struct track_image *next = &track->images[track->count];

	if (bag_unpack(&track->bag, message, &next->payload, error) ||
	    bag_image_parse(&next->image, message, error))
		return -1;
	if (!bag_image_same_kind(&next->image, &track->eye->first_image))
		return fail(
			error,
			"the images on %s change their size or encoding; cut the recording there",
			message->channel->topic);
	if (track->announced_ns <= next->image.stamp_ns)
		track->in_force = track->announced;
	next->info = track->in_force;
	next->place = track->bag.place;
	next->sequence = message->sequence;
	next->sensor = message->sequence == track->sensor_sequence ? track->sensor.sensor
	                                                           : (struct stereod_sensor){ 0 };
	track->count++;
	return 0;
}

/* It is in force from its stamp on. Drivers send it just before its image, or just after. */
static void take_info(struct track *track, struct message *message)
{
	struct ros_camera_info info;
	struct error ignored;
	int64_t stamp_ns;

	if (bag_unpack(&track->bag, message, &track->scratch, &ignored) ||
	    camera_info_parse(&info, &stamp_ns, message, &ignored))
		return;
	if (track->count && stamp_ns == track->images[0].image.stamp_ns)
		track->images[0].info = track->in_force = info;
	if (!camera_info_same(&info, &track->announced) || stamp_ns < track->announced_ns)
		track->announced_ns = stamp_ns;
	track->announced = info;
}

/* One that is damaged costs no frame. */
static void take_sensor(struct track *track, struct message *message)
{
	struct error ignored;

	track->sensor_sequence = message->sequence;
	if (bag_unpack(&track->bag, message, &track->scratch, &ignored) ||
	    !ros_sensor_read(&track->sensor, message->payload.data, message->payload.size))
		track->sensor.sensor = (struct stereod_sensor){ 0 };
}

static void count_turn(struct track *track, const struct channel *channel)
{
	if (channel != track->turn && (channel_same(channel, &track->eye->images) ||
	                               channel_same(channel, &track->other_eye->images))) {
		track->turn = channel;
		track->turns++;
	}
}

int track_fill(struct track *track, struct error *error)
{
	while (track->count < 2 && !track->failed) {
		struct message message;
		int result = bag_next(&track->bag, &message, error);

		if (result == 0 || (result == BAG_DAMAGED && track->reports_bag))
			return result;
		track->failed = result < 0;
		if (track->failed)
			track->failure = *error;
		if (result != 1)
			continue;
		count_turn(track, message.channel);
		if (message.channel->type == MESSAGE_SENSOR)
			take_sensor(track, &message);
		else if (channel_same(message.channel, &track->eye->infos))
			take_info(track, &message);
		else if (channel_same(message.channel, &track->eye->images) &&
		         take_image(track, &message, error))
			return BAG_DAMAGED;
	}
	return track->count ? 0 : fail(error, "%s", track->failure.text);
}

void track_pop(struct track *track)
{
	struct track_image oldest = track->images[0];

	track->images[0] = track->images[1];
	track->images[1] = oldest;
	track->count--;
}
