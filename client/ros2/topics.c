#include "topics.h"

#include <stdlib.h>

void topics_init(struct topics *topics, struct node *node)
{
	*topics = (struct topics){ .ros = &node->options->ros, .sent_baseline_m = -1 };
	for (unsigned stream = 0; stream < STREAM_COUNT; stream++)
		for (unsigned i = 0; i < stream_topic_count(stream, stream_types[stream].planes);
		     i++)
			topics->images[stream][i] = node_add_writer(
				node, stream_types[stream].image_topics[i], KIND_IMAGE);
	for (unsigned i = 0; i < ROS_INFOS; i++)
		topics->infos[i].writer =
			node_add_writer(node, ros_info_topics[i], KIND_CAMERA_INFO);
	topics->disparity = node_add_writer(node, "disparity", KIND_DISPARITY);
	topics->points = node_add_writer(node, "points", KIND_POINT_CLOUD);
	topics->colored_points = node_add_writer(node, "depth/color/points", KIND_POINT_CLOUD);
	topics->transforms = node_add_writer(node, ROS_TRANSFORMS_TOPIC, KIND_TRANSFORMS);
}

void topics_finish(struct topics *topics)
{
	free(topics->pixels[0]._buffer);
	free(topics->pixels[1]._buffer);
	free(topics->disparities._buffer);
	free(topics->cloud._buffer);
	free(topics->colored_cloud._buffer);
}

static bool subscribed(dds_entity_t writer)
{
	return writer && dds_get_matched_subscriptions(writer, NULL, 0) > 0;
}

void topics_wanted(const struct topics *topics, const enum stereod_stream_state states[INPUT_COUNT],
                   bool wanted[INPUT_COUNT])
{
	bool info_comes[ROS_INFOS] = { false }, any = false;

	wanted[INPUT_COLORED_DEPTH] = subscribed(topics->colored_points);
	for (unsigned id = 0; id < STREAM_COUNT; id++) {
		wanted[id] = subscribed(topics->images[id][0]) ||
		             subscribed(topics->images[id][1]) ||
		             (id == STREAM_DEPTH &&
		              (subscribed(topics->disparity) || subscribed(topics->points)));
		if (!wanted[id] || states[id] != STEREOD_STREAMING)
			continue;
		for (unsigned i = 0; i < stream_topic_count(id, stream_types[id].planes); i++)
			info_comes[ros_info_for(id, i)] = true;
		any = true;
	}
	/* What no other stream brings along comes with the cheapest one that has it. */
	for (unsigned i = 0; i < ROS_INFOS; i++)
		if (!info_comes[i] && subscribed(topics->infos[i].writer))
			wanted[i == ROS_DEPTH_INFO ? STREAM_DEPTH : STREAM_RAW] = true;
	wanted[STREAM_RAW] |= !any && subscribed(topics->transforms);
}

static void publish_info(struct info_topic *topic, struct ros_camera_info *fields, int64_t stamp)
{
	CameraInfo message = convert_camera_info(fields);

	for (unsigned i = 0; i < REMEMBERED_INFOS; i++)
		if (topic->stamps[i] == stamp)
			return;
	topic->stamps[topic->count++ % REMEMBERED_INFOS] = stamp;
	dds_write(topic->writer, &message);
}

/* A held frame's details are the reader's own copy, so these need not wait for its release. */
static void follow_baseline(struct topics *topics, const struct stereod_frame *frame)
{
	double baseline_m = frame->calibration ? frame->calibration->baseline_m : 0;
	struct ros_transforms fields;
	Transforms message;
	Transform items[2];

	if (baseline_m == topics->sent_baseline_m)
		return;
	fields = ros_transforms_of(topics->ros, frame);
	message = convert_transforms(&fields, items);
	if (dds_write(topics->transforms, &message) == 0)
		topics->sent_baseline_m = baseline_m;
}

static void publish_stream(struct topics *topics, enum stream_id stream,
                           struct stereod_group *group, const struct stereod_frame *frame)
{
	bool has_image[2], has_cloud = stream == STREAM_DEPTH && subscribed(topics->points);
	bool has_disparity = stream == STREAM_DEPTH && subscribed(topics->disparity);
	unsigned count = stream_topic_count(stream, frame->plane_count);
	struct ros_header header = ros_header_of(topics->ros, frame, STEREOD_LEFT);
	int64_t stamp = ros_stamp_ns(topics->ros, frame);
	struct ros_camera_info infos[2];
	struct ros_image fields[2];
	Disparity disparity;
	PointCloud cloud;
	Image images[2];

	follow_baseline(topics, frame);
	for (unsigned i = 0; i < count; i++) {
		fields[i] = ros_image_of(topics->ros, stream, frame, i);
		infos[i] = ros_camera_info_of(topics->ros, frame, ros_info_for(stream, i));
		has_image[i] = subscribed(topics->images[stream][i]);
		if (has_image[i])
			images[i] = convert_image(&fields[i], frame, i, &topics->pixels[i]);
	}
	if (has_disparity)
		disparity = convert_disparity(&header, frame, &topics->disparities);
	if (has_cloud)
		cloud = convert_cloud(&header, frame, NULL, &topics->cloud);
	if (stereod_group_release(group, &frame))
		return;
	for (unsigned i = 0; i < count; i++) {
		publish_info(&topics->infos[ros_info_for(stream, i)], &infos[i], stamp);
		if (has_image[i])
			dds_write(topics->images[stream][i], &images[i]);
	}
	if (has_disparity)
		dds_write(topics->disparity, &disparity);
	if (has_cloud)
		dds_write(topics->points, &cloud);
}

void topics_publish(struct topics *topics, unsigned input, struct stereod_group *group,
                    const struct stereod_frame *const *frames)
{
	struct ros_header header = ros_header_of(topics->ros, frames[0], STEREOD_LEFT);
	PointCloud cloud;

	if (input != INPUT_COLORED_DEPTH) {
		publish_stream(topics, input, group, frames[0]);
		return;
	}
	cloud = convert_cloud(&header, frames[0], frames[1], &topics->colored_cloud);
	if (stereod_group_release(group, frames) == 0)
		dds_write(topics->colored_points, &cloud);
}
