/* The ROS 2 names that recordings and the bridge have in common. */
#pragma once

#include <ctype.h>
#include <stdio.h>

#include "formats/samples.h"
#include "formats/streams.h"

/* The depth image's is the left eye's again, where ROS's tools look for it. */
enum {
	ROS_DEPTH_INFO = 2,
	ROS_INFOS
};
static const char *const ros_info_topics[ROS_INFOS] = { "left/camera_info", "right/camera_info",
	                                                "depth/camera_info" };

struct ros_names {
	char prefix[160]; /* of the topics, without a final slash */
	char frame_ids[2][96];
};

/* ROS allows no '-' or '.' in a name, and no digit at its start. */
static inline void ros_names_init(struct ros_names *names, const char *camera)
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

static inline const char *ros_encoding(enum stream_id stream, const struct stereod_plane *plane)
{
	static const char *const by_pattern[] = { "mono16", "bayer_bggr16", "bayer_gbrg16",
		                                  "bayer_grbg16", "bayer_rggb16" };

	return stream == STREAM_DEPTH ? "16UC1"
	                              : by_pattern[plane_is_bayer(plane) ? plane->pattern : 0];
}

/* Returns the model's name, and gives the number of its coefficients. */
static inline const char *ros_distortion_model(const struct stereod_eye *eye, unsigned *terms)
{
	*terms = eye->model == STEREOD_MODEL_RATIONAL      ? 8
	         : eye->model == STEREOD_MODEL_EQUIDISTANT ? 4
	                                                   : 5;
	return *terms == 8 ? "rational_polynomial" : *terms == 4 ? "equidistant" : "plumb_bob";
}
