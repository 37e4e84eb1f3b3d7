#include "formats/ros.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "formats/encodings.h"

#define NS_PER_S 1000000000

const char *const ros_info_topics[ROS_INFOS] = { "left/camera_info", "right/camera_info",
	                                         "depth/camera_info" };

static const struct {
	const char *name;
	unsigned terms;
} models[] = {
	[STEREOD_MODEL_PLUMB_BOB] = { "plumb_bob", 5 },
	[STEREOD_MODEL_RATIONAL] = { "rational_polynomial", 8 },
	[STEREOD_MODEL_EQUIDISTANT] = { "equidistant", 4 },
};

/* ROS allows no '-' or '.' in a name, and no digit at its start. */
void ros_names_init(struct ros_names *names, const char *camera)
{
	char name[64];

	snprintf(name, sizeof(name), "%s%.48s", isdigit((unsigned char)*camera) ? "camera_" : "",
	         camera);
	for (char *c = name; *c; c++)
		*c = isalnum((unsigned char)*c) ? *c : '_';
	snprintf(names->prefix, sizeof(names->prefix), "/stereod/%s", name);
	for (int eye = 0; eye < 2; eye++)
		snprintf(names->frame_ids[eye], sizeof(names->frame_ids[eye]),
		         "%s_%s_optical_frame", name, eye ? "right" : "left");
}

struct ros_header ros_header_of(const struct ros_names *names, const struct stereod_frame *frame,
                                unsigned eye)
{
	int64_t stamp = stereod_wall_time_ns(frame);
	struct ros_header header = { (uint32_t)(stamp / NS_PER_S), (uint32_t)(stamp % NS_PER_S),
		                     "" };

	memcpy(header.frame_id, names->frame_ids[eye], sizeof(header.frame_id));
	return header;
}

struct ros_image ros_image_of(const struct ros_names *names, enum stream_id stream,
                              const struct stereod_frame *frame, unsigned plane)
{
	const struct stereod_plane *source = &frame->planes[plane];
	const struct ros_encoding *encoding =
		ros_encoding_for(stream_types[stream].content, source->pattern, false);
	struct ros_image image = { .header = ros_header_of(names, frame, plane),
		                   .height = source->height,
		                   .width = source->width,
		                   .step = source->width * encoding->pixel_size,
		                   .data_size =
		                           source->width * encoding->pixel_size * source->height };

	snprintf(image.encoding, sizeof(image.encoding), "%s", encoding->name);
	return image;
}

struct ros_camera_info ros_camera_info_of(const struct ros_names *names,
                                          const struct stereod_frame *frame, unsigned eye)
{
	struct ros_camera_info info = { .header = ros_header_of(names, frame, eye),
		                        .height = frame->planes[0].height,
		                        .width = frame->planes[0].width };
	const struct stereod_eye *source =
		frame->calibration ? &frame->calibration->eyes[eye] : NULL;

	if (!source || source->model >= sizeof(models) / sizeof(models[0]))
		return info;
	snprintf(info.distortion_model, sizeof(info.distortion_model), "%s",
	         models[source->model].name);
	info.d_count = models[source->model].terms;
	memcpy(info.d, source->D, sizeof(source->D));
	memcpy(info.k, source->K, sizeof(info.k));
	memcpy(info.r, source->R, sizeof(info.r));
	memcpy(info.p, source->P, sizeof(info.p));
	return info;
}
