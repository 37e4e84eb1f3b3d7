#include "source/mcap/track.h"

#include <stdlib.h>

#include "source/mcap/camera_info.h"

void tracks_rewind(struct tracks *tracks, const struct contents *contents)
{
	bag_free(tracks->right_bag);
	tracks->right_bag = NULL;
	tracks->count = contents->eye_count;
	for (unsigned i = 0; i < 2; i++) {
		struct track *track = &tracks->eyes[i];

		track->eye = &contents->eyes[i];
		track->count = 0;
		*track->failure.text = '\0';
		track->turn = NULL;
		track->turns = 0;
		track->in_force = track->announced = track->eye->first_info;
		track->sensor.sensor.known = 0;
	}
	bag_rewind(tracks->bag);
}

void tracks_finish(struct tracks *tracks)
{
	bag_free(tracks->bag);
	bag_free(tracks->right_bag);
	for (unsigned eye = 0; eye < 2; eye++) {
		for (unsigned i = 0; i < TRACK_MAX_IMAGES; i++)
			free(tracks->eyes[eye].images[i].payload.data);
		free(tracks->eyes[eye].scratch.data);
	}
}

static int take_image(struct track *track, struct bag *bag, struct message *message,
                      struct error *error)
{
	struct track_image *next = &track->images[track->count];

	if (bag_unpack(bag, message, &next->payload, error) ||
	    bag_image_parse(&next->image, message, error))
		return -1;
	if (!bag_image_same_kind(&next->image, &track->eye->usual_image))
		return fail(
			error,
			"the images on %s change their size or encoding; cut the recording there",
			message->channel->topic);
	if (track->announced_ns <= next->image.stamp_ns)
		track->in_force = track->announced;
	next->info = track->in_force;
	next->place = bag->place;
	next->sequence = message->sequence;
	next->sensor = message->sequence == track->sensor_sequence ? track->sensor.sensor
	                                                           : (struct stereod_sensor){ 0 };
	track->count++;
	return 0;
}

/* It is in force from its stamp on. Drivers send it just before its image, or just after. */
static void take_info(struct track *track, struct bag *bag, struct message *message)
{
	struct ros_camera_info info;
	struct error ignored;
	int64_t stamp_ns;

	if (bag_unpack(bag, message, &track->scratch, &ignored) ||
	    camera_info_parse(&info, &stamp_ns, message, &ignored))
		return;
	if (track->count && stamp_ns == track->images[track->count - 1].image.stamp_ns)
		track->images[track->count - 1].info = track->in_force = info;
	if (!camera_info_same(&info, &track->announced) || stamp_ns < track->announced_ns)
		track->announced_ns = stamp_ns;
	track->announced = info;
}

/* One that is damaged costs no frame. */
static void take_sensor(struct track *track, struct bag *bag, struct message *message)
{
	struct error ignored;

	track->sensor_sequence = message->sequence;
	if (bag_unpack(bag, message, &track->scratch, &ignored) ||
	    !ros_sensor_read(&track->sensor, message->payload.data, message->payload.size))
		track->sensor.sensor = (struct stereod_sensor){ 0 };
}

/* Returns -1 for an image of the track's own that is damaged. */
static int take_message(const struct tracks *tracks, struct track *track, struct bag *bag,
                        struct message message, struct error *error)
{
	for (unsigned i = 0; i < tracks->count; i++) {
		const struct bag_eye *eye = tracks->eyes[i].eye;

		if (channel_same(message.channel, &eye->images) && track->turn != eye) {
			track->turn = eye;
			track->turns++;
		}
	}
	if (channel_same(message.channel, &track->eye->images))
		return take_image(track, bag, &message, error);
	if (channel_same(message.channel, &track->eye->infos))
		take_info(track, bag, &message);
	else if (message.channel->type == MESSAGE_SENSOR)
		take_sensor(track, bag, &message);
	return 0;
}

static struct bag *bag_of(const struct tracks *tracks, unsigned eye)
{
	return eye == STEREOD_RIGHT && tracks->right_bag ? tracks->right_bag : tracks->bag;
}

/* Gives the bag's next message, or its failure, to each eye that it serves. As bag_next(). */
static int read_on(struct tracks *tracks, struct bag *bag, struct error *error)
{
	struct message message;
	int result = bag_next(bag, &message, error);
	bool damaged = false;

	/* Both readings meet the same damage, which is to be counted once. */
	if (result == BAG_DAMAGED && bag == tracks->right_bag)
		return 1;
	for (unsigned eye = 0; eye < tracks->count; eye++) {
		if (bag_of(tracks, eye) != bag)
			continue;
		if (result < 0)
			tracks->eyes[eye].failure = *error;
		else if (result == 1)
			damaged |= take_message(tracks, &tracks->eyes[eye], bag, message, error);
	}
	return damaged ? BAG_DAMAGED : result;
}

int tracks_fill(struct tracks *tracks, struct error *error)
{
	for (unsigned eye = 0; eye < tracks->count; eye++) {
		const struct track *track = &tracks->eyes[eye], *other = &tracks->eyes[!eye];
		int result = 1;

		while (result == 1 && track->count < 2 && !*track->failure.text) {
			if (other->count == TRACK_MAX_IMAGES && !tracks->right_bag &&
			    !(tracks->right_bag = bag_copy(tracks->bag, error)))
				return -1;
			result = read_on(tracks, bag_of(tracks, eye), error);
		}
		if (result == BAG_DAMAGED)
			return BAG_DAMAGED;
		if (!track->count && *track->failure.text)
			return fail(error, "%s", track->failure.text);
	}
	return 0;
}

/* The spent buffer is the next to be filled, so that no more are in use than are needed. */
void track_pop(struct track *track)
{
	struct buffer spent = track->images[0].payload;

	memmove(track->images, track->images + 1, --track->count * sizeof(*track->images));
	track->images[track->count].payload = spent;
}
