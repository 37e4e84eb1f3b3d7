#include "record/track.h"

#include <inttypes.h>
#include <string.h>

static const char *const no_metadata[] = { NULL };

static const struct {
	const char *name, *definition;
} types[MESSAGE_TYPES] = {
	[MESSAGE_IMAGE] = { ROS_IMAGE_TYPE, ros_image_definition },
	[MESSAGE_CAMERA_INFO] = { ROS_CAMERA_INFO_TYPE, ros_camera_info_definition },
	[MESSAGE_SENSOR] = { ROS_SENSOR_TYPE, ros_sensor_definition },
	[MESSAGE_TRANSFORMS] = { ROS_TRANSFORMS_TYPE, ros_transforms_definition },
};

/* A name without a leading slash lies below the camera's prefix. */
static unsigned add_channel(struct recording *recording, enum message_type type, const char *name,
                            const char *const *metadata)
{
	unsigned *schema = &recording->schemas[type];
	char topic[sizeof(recording->ros.prefix) + 32];

	if (!*schema) {
		*schema = ++recording->schema_count;
		mcap_put_schema(&recording->chunk, *schema, types[type].name,
		                types[type].definition);
	}
	snprintf(topic, sizeof(topic), "%s/%s", recording->ros.prefix, name);
	mcap_put_channel(&recording->chunk, ++recording->channel_count, *schema,
	                 *name == '/' ? name : topic, type == MESSAGE_TRANSFORMS, metadata);
	return recording->channel_count;
}

/* Up to three keys with their values, so that a replay does not do the same to the frames again. */
static void add_applied_settings(json_object *status, const char **metadata)
{
	if (strcmp(text_at(status, "/mode/eyes"), "swapped") == 0) {
		*metadata++ = MCAP_KEY_EYES;
		*metadata++ = "swapped";
	}
	if (number_at(status, "/mode/rotate")) {
		*metadata++ = MCAP_KEY_ROTATE;
		*metadata++ = "180";
	}
	if (number_at(status, "/mode/shift")) {
		*metadata++ = MCAP_KEY_SHIFT;
		*metadata = text_at(status, "/mode/shift");
	}
}

static void add_channels(struct track *track, struct recording *recording,
                         const struct stereod_frame *frame)
{
	char bits[16], planes[16], interval[24];
	const char *metadata[13] = { MCAP_KEY_BITS,     bits,    MCAP_KEY_PLANES, planes,
		                     MCAP_KEY_INTERVAL, interval };
	json_object *status;

	fetch_status(track->input.camera, &status);
	add_applied_settings(status, metadata + 6);
	snprintf(bits, sizeof(bits), "%u", frame->bits);
	snprintf(planes, sizeof(planes), "%u", frame->plane_count);
	snprintf(interval, sizeof(interval), "%" PRIu64, frame->interval_ns);
	for (unsigned i = 0; i < stream_topic_count(track->stream, frame->plane_count); i++) {
		track->image_channels[i] =
			add_channel(recording, MESSAGE_IMAGE,
		                    stream_types[track->stream].image_topics[i], metadata);
		if (frame->calibration && track->carries_info)
			track->info_channels[i] = add_channel(
				recording, MESSAGE_CAMERA_INFO,
				ros_info_topics[ros_info_for(track->stream, i)], no_metadata);
	}
	if (frame->calibration)
		track->calibration = *frame->calibration;
	json_object_put(status);
}

/* The daemon turns the right eye as it runs, and each camera_info says how. */
static bool same_rig(const struct stereod_calibration *first, struct stereod_calibration now)
{
	memcpy(now.eyes[STEREOD_RIGHT].R, first->eyes[STEREOD_RIGHT].R, sizeof(now.eyes->R));
	return memcmp((const char *)&now, (const char *)first, sizeof(now)) == 0;
}

static bool same_mode(const struct track *track, const struct stereod_frame *frame)
{
	const struct stereod_frame *last = &track->last;

	return same_shape(frame, last) && frame->bits == last->bits &&
	       frame->planes[0].pattern == last->planes[0].pattern &&
	       frame->planes[1].pattern == last->planes[1].pattern &&
	       !frame->calibration == !last->calibration &&
	       (!frame->calibration || same_rig(&track->calibration, *frame->calibration));
}

/* Leaves the record open, for any pixels. */
static struct length begin_message(struct bytes *chunk, unsigned channel,
                                   const struct stereod_frame *frame, const uint8_t *fields,
                                   size_t size)
{
	struct length record = mcap_begin_message(chunk, channel, frame->sequence,
	                                          (uint64_t)stereod_wall_time_ns(frame));

	put_data(chunk, fields, size);
	return record;
}

static void put_message(struct bytes *chunk, unsigned channel, const struct stereod_frame *frame,
                        const uint8_t *fields, size_t size)
{
	end_length(chunk, begin_message(chunk, channel, frame, fields, size));
}

static void put_transforms(struct recording *recording, const struct stereod_frame *frame)
{
	unsigned channel =
		add_channel(recording, MESSAGE_TRANSFORMS, ROS_TRANSFORMS_TOPIC, no_metadata);
	uint8_t fields[ROS_MAX_FIELDS_SIZE];

	put_message(&recording->chunk, channel, frame, fields,
	            ros_transforms_write(ros_transforms_of(&recording->ros, frame), fields));
}

/* It comes before the frame's pictures, so that a replay has it in time. */
static void put_sensor(const struct track *track, struct recording *recording,
                       const struct stereod_frame *frame)
{
	struct ros_sensor message = { ros_header_of(&recording->ros, frame, STEREOD_LEFT),
		                      sensor_shifted(frame->sensor,
		                                     -(int64_t)frame_capture_ns(frame)) };
	uint8_t fields[ROS_MAX_FIELDS_SIZE];

	put_message(&recording->chunk, track->sensor_channel, frame, fields,
	            ros_sensor_write(message, fields));
}

static void put_plane(const struct track *track, struct recording *recording,
                      const struct stereod_frame *frame, unsigned plane)
{
	struct ros_camera_info info =
		ros_camera_info_of(&recording->ros, frame, ros_info_for(track->stream, plane));
	struct ros_image image = ros_image_of(&recording->ros, track->stream, frame, plane);
	struct bytes *chunk = &recording->chunk;
	uint8_t fields[ROS_MAX_FIELDS_SIZE];
	struct length record;

	if (track->info_channels[plane])
		put_message(chunk, track->info_channels[plane], frame, fields,
		            ros_camera_info_write(info, fields));
	record = begin_message(chunk, track->image_channels[plane], frame, fields,
	                       ros_image_write(image, fields));
	ros_image_pixels(&image, frame, plane, true, bytes_extend(chunk, image.data_size));
	end_length(chunk, record);
}

bool track_record(struct track *track, struct recording *recording,
                  const struct stereod_frame *frame)
{
	bool has_sensor = track->carries_sensor && frame->sensor.known;
	size_t before;

	if (!track->last.bits) {
		add_channels(track, recording, frame);
	} else if (!same_mode(track, frame)) {
		complain("stopping: the camera's mode or calibration has changed, and a "
		         "recording has only one; start another");
		return false;
	}
	losses_add(&track->losses, frame->sequence, frame->skipped,
	           "the disk or the CPU is too slow");
	losses_before(&track->losses, frame);
	if (has_sensor && !track->sensor_channel)
		track->sensor_channel =
			add_channel(recording, MESSAGE_SENSOR, "sensor", no_metadata);
	if (!recording->schemas[MESSAGE_TRANSFORMS])
		put_transforms(recording, frame);
	before = recording->chunk.size;
	if (has_sensor)
		put_sensor(track, recording, frame);
	for (unsigned i = 0; i < STEREOD_MAX_PLANES && track->image_channels[i]; i++)
		put_plane(track, recording, frame, i);
	track->last = *frame;
	if (stereod_release(track->input.reader, frame) == 0) {
		track->recorded++;
	} else {
		recording->chunk.size = before;
		losses_add(&track->losses, track->last.sequence, 1,
		           "it was overwritten while being copied");
	}
	return true;
}
