#include "topics.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/samples.h"
#include "messages.h"

#define HISTORY_DEPTH 5
#define FIELD_FLOAT32 7

typedef std_msgs_msg_dds__Header_ Header;
typedef sensor_msgs_msg_dds__Image_ Image;
typedef sensor_msgs_msg_dds__CameraInfo_ CameraInfo;
typedef sensor_msgs_msg_dds__PointField_ PointField;
typedef sensor_msgs_msg_dds__PointCloud2_ PointCloud;

struct maker {
	dds_entity_t participant;
	const char *prefix;
	dds_qos_t *qos;
	const dds_listener_t *listener;
	dds_return_t error;
};

static dds_entity_t make_writer(struct maker *maker, const char *name,
                                const dds_topic_descriptor_t *type)
{
	dds_entity_t entity;
	char topic[256];

	snprintf(topic, sizeof(topic), "rt%s/%s", maker->prefix, name);
	entity = dds_create_topic(maker->participant, type, topic, NULL, NULL);
	if (entity > 0)
		entity = dds_create_writer(maker->participant, entity, maker->qos, maker->listener);
	if (entity < 0)
		maker->error = entity;
	return entity;
}

dds_return_t topics_init(struct topics *topics, dds_entity_t participant,
                         const struct ros_names *names, const dds_listener_t *listener)
{
	struct maker maker = { participant, names->prefix, dds_create_qos(), listener, 0 };

	*topics = (struct topics){ .names = *names };
	/* A reliable writer suits both reliable and best-effort readers; keeping few, it never
	 * waits. */
	dds_qset_reliability(maker.qos, DDS_RELIABILITY_RELIABLE, 0);
	dds_qset_durability(maker.qos, DDS_DURABILITY_VOLATILE);
	dds_qset_history(maker.qos, DDS_HISTORY_KEEP_LAST, HISTORY_DEPTH);
	dds_qset_data_representation(
		maker.qos, 1, (dds_data_representation_id_t[]){ DDS_DATA_REPRESENTATION_XCDR1 });
	for (unsigned stream = 0; stream < STREAM_COUNT; stream++)
		for (unsigned i = 0; i < stream_topic_count(stream, stream_types[stream].planes);
		     i++)
			topics->images[stream][i] =
				make_writer(&maker, stream_types[stream].image_topics[i],
			                    &sensor_msgs_msg_dds__Image__desc);
	for (unsigned i = 0; i < ROS_INFOS; i++)
		topics->infos[i] = make_writer(&maker, ros_info_topics[i],
		                               &sensor_msgs_msg_dds__CameraInfo__desc);
	topics->points = make_writer(&maker, "points", &sensor_msgs_msg_dds__PointCloud2__desc);
	dds_delete_qos(maker.qos);
	return maker.error;
}

void topics_finish(struct topics *topics)
{
	free(topics->pixels[0].data);
	free(topics->pixels[1].data);
	free(topics->cloud.data);
}

static bool subscribed(dds_entity_t writer)
{
	return writer && dds_get_matched_subscriptions(writer, NULL, 0) > 0;
}

bool topics_want(const struct topics *topics, enum stream_id stream)
{
	if (subscribed(topics->images[stream][0]) || subscribed(topics->images[stream][1]))
		return true;
	if (stream == STREAM_DEPTH)
		return subscribed(topics->points) || subscribed(topics->infos[ROS_DEPTH_INFO]);
	/* camera_info alone comes with the cheapest stream. */
	return stream == STREAM_RAW &&
	       (subscribed(topics->infos[0]) || subscribed(topics->infos[1])) &&
	       !subscribed(topics->images[STREAM_RECT][0]) &&
	       !subscribed(topics->images[STREAM_RECT][1]);
}

static dds_sequence_octet resize(struct payload *payload, size_t size)
{
	if (size != payload->size) {
		free(payload->data);
		*payload = (struct payload){ malloc(size), size };
	}
	if (!payload->data) {
		fputs("stereod-ros2: out of memory\n", stderr);
		exit(EXIT_FAILURE);
	}
	return (dds_sequence_octet){ ._length = (uint32_t)size, ._buffer = payload->data };
}

/* A DDS message points into the fields that it is made from. */
static Header make_header(struct ros_header *fields)
{
	return (Header){ { (int32_t)fields->sec, fields->nanosec }, fields->frame_id };
}

static Image make_image(struct ros_image *fields, struct payload *payload, enum stream_id stream,
                        const struct stereod_frame *frame, unsigned index)
{
	struct stereod_plane plane = frame->planes[index];
	dds_sequence_octet data = resize(payload, fields->data_size);
	uint16_t *out = payload->data;
	unsigned bits = frame->bits;

	for (size_t y = 0; y < plane.height; y++) {
		if (stream == STREAM_COLOR)
			interleave_color_row(frame, y, data._buffer + y * fields->step);
		else
			for (size_t x = 0; x < plane.width; x++)
				*out++ = widen(plane_row(&plane, y)[x], bits);
	}
	return (Image){
		make_header(&fields->header), fields->height, fields->width, fields->encoding,
		fields->is_bigendian,         fields->step,   data
	};
}

static void write_info(dds_entity_t writer, struct ros_camera_info *fields)
{
	CameraInfo info = { .header = make_header(&fields->header),
		            .height = fields->height,
		            .width = fields->width,
		            .distortion_model = fields->distortion_model,
		            .d = { ._length = fields->d_count, ._buffer = fields->d } };

	memcpy(info.k, fields->k, sizeof(info.k));
	memcpy(info.r, fields->r, sizeof(info.r));
	memcpy(info.p, fields->p, sizeof(info.p));
	dds_write(writer, &info);
}

/* Organised like the image, with NaN where the depth is unknown. */
static PointCloud make_cloud(struct topics *topics, struct ros_header *header,
                             const struct stereod_frame *frame)
{
	static PointField fields[] = { { (char *)"x", 0, FIELD_FLOAT32, 1 },
		                       { (char *)"y", 4, FIELD_FLOAT32, 1 },
		                       { (char *)"z", 8, FIELD_FLOAT32, 1 } };
	const struct stereod_plane *plane = &frame->planes[STEREOD_DEPTH];
	const uint32_t step = 3 * sizeof(float);
	dds_sequence_octet data =
		resize(&topics->cloud, (size_t)plane->width * plane->height * step);
	float *out = topics->cloud.data;

	for (unsigned y = 0; y < plane->height; y++) {
		for (unsigned x = 0; x < plane->width; x++) {
			double point[3];
			bool known = stereod_point(frame->calibration, x, y, plane_row(plane, y)[x],
			                           point) == 0;

			for (int i = 0; i < 3; i++)
				*out++ = known ? (float)point[i] : NAN;
		}
	}
	return (PointCloud){ make_header(header),
		             plane->height,
		             plane->width,
		             { ._length = 3, ._buffer = fields },
		             false,
		             step,
		             step * plane->width,
		             data,
		             false };
}

static bool first_of_its_capture(struct topics *topics, int64_t stamp)
{
	for (unsigned i = 0; i < REMEMBERED_INFOS; i++)
		if (topics->info_stamps[i] == stamp)
			return false;
	topics->info_stamps[topics->info_count++ % REMEMBERED_INFOS] = stamp;
	return true;
}

void topics_publish(struct topics *topics, enum stream_id stream, struct stereod_reader *reader,
                    const struct stereod_frame *frame)
{
	bool depth = stream == STREAM_DEPTH, has_cloud = depth && subscribed(topics->points),
	     has_image[2], has_info;
	unsigned eyes = stream_topic_count(stream, frame->plane_count);
	int64_t stamp = stereod_wall_time_ns(frame);
	struct ros_header header = ros_header_of(&topics->names, frame, STEREOD_LEFT);
	struct ros_camera_info infos[2];
	struct ros_image fields[2];
	Image images[2];
	PointCloud cloud;

	for (unsigned i = 0; i < eyes; i++) {
		fields[i] = ros_image_of(&topics->names, stream, frame, i);
		infos[i] = ros_camera_info_of(&topics->names, frame, i);
		has_image[i] = subscribed(topics->images[stream][i]);
		if (has_image[i])
			images[i] = make_image(&fields[i], &topics->pixels[i], stream, frame, i);
	}
	if (has_cloud)
		cloud = make_cloud(topics, &header, frame);
	if (stereod_release(reader, frame))
		return;
	has_info = depth || (stream_types[stream].content == CONTENT_EYES &&
	                     first_of_its_capture(topics, stamp));
	for (unsigned i = 0; i < eyes; i++) {
		if (has_info)
			write_info(topics->infos[depth ? ROS_DEPTH_INFO : i], &infos[i]);
		if (has_image[i])
			dds_write(topics->images[stream][i], &images[i]);
	}
	if (has_cloud)
		dds_write(topics->points, &cloud);
}
