/* Frames in ROS 2's terms, for the recorder and the bridge. */
#pragma once

#include "formats/messages.h"
#include "formats/streams.h"

/* Raw and rect share the eyes' topics. Depth has the left eye's again, where ROS's tools look. */
enum {
	ROS_DEPTH_INFO = 2,
	ROS_INFOS
};
extern const char *const ros_info_topics[ROS_INFOS];

struct ros_names {
	char prefix[160]; /* of the topics, without a final slash */
	char frame_ids[2][ROS_MAX_FRAME_ID];
};

void ros_names_init(struct ros_names *names, const char *camera);

struct ros_header ros_header_of(const struct ros_names *names, const struct stereod_frame *frame,
                                unsigned eye);

/* The message for one plane, whose pixels are to follow widened and without padding. */
struct ros_image ros_image_of(const struct ros_names *names, enum stream_id stream,
                              const struct stereod_frame *frame, unsigned plane);

/* Without a calibration K stays zero, which is how ROS says so. */
struct ros_camera_info ros_camera_info_of(const struct ros_names *names,
                                          const struct stereod_frame *frame, unsigned eye);
