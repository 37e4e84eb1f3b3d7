/* Frames in ROS 2's terms, for the recorder and the bridge. */
#pragma once

#include <stdbool.h>

#include "formats/messages.h"
#include "formats/streams.h"

#define ROS_TRANSFORMS_TOPIC "/tf_static"

/* The CameraInfo topics. Each is beside the images that it describes, where ROS's tools look. */
enum ros_info {
	ROS_LEFT_INFO,
	ROS_RIGHT_INFO,
	ROS_DEPTH_INFO,
	ROS_INFOS
};
extern const char *const ros_info_topics[ROS_INFOS];

enum ros_info ros_info_for(enum stream_id stream, unsigned plane);

/* How a camera appears in ROS. */
struct ros_settings {
	char prefix[160]; /* of the topics, without a final slash */
	char body_frame_id[ROS_MAX_FRAME_ID], frame_ids[2][ROS_MAX_FRAME_ID];
	bool eight_bits;   /* for the eyes' images */
	bool mid_exposure; /* is the stamp of each frame that knows it */
};

void ros_settings_init(struct ros_settings *settings, const char *camera);

int64_t ros_stamp_ns(const struct ros_settings *settings, const struct stereod_frame *frame);

struct ros_header ros_header_of(const struct ros_settings *settings,
                                const struct stereod_frame *frame, unsigned eye);

/* The message for one plane, whose pixels are to follow without padding. */
struct ros_image ros_image_of(const struct ros_settings *settings, enum stream_id stream,
                              const struct stereod_frame *frame, unsigned plane);

/* Writes those pixels. `reversibly` is as in widen_reversibly(). */
void ros_image_pixels(const struct ros_image *image, const struct stereod_frame *frame,
                      unsigned plane, bool reversibly, uint8_t *out);

/* Without a calibration K stays zero, which is how ROS says so. */
struct ros_camera_info ros_camera_info_of(const struct ros_settings *settings,
                                          const struct stereod_frame *frame, enum ros_info topic);

/* From the body frame to each eye's. The right one needs a calibration. */
struct ros_transforms ros_transforms_of(const struct ros_settings *settings,
                                        const struct stereod_frame *frame);
