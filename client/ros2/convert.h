/*
 * Frames as DDS messages. A message points into the fields that it is made from and into a payload,
 * which is kept from one message to the next. It does not point into the frame, so that it can be
 * sent after that is released.
 */
#pragma once

#include "formats/ros.h"
#include "messages.h"

typedef sensor_msgs_msg_dds__Image_ Image;
typedef sensor_msgs_msg_dds__CameraInfo_ CameraInfo;
typedef sensor_msgs_msg_dds__PointCloud2_ PointCloud;
typedef stereo_msgs_msg_dds__DisparityImage_ Disparity;
typedef geometry_msgs_msg_dds__TransformStamped_ Transform;
typedef tf2_msgs_msg_dds__TFMessage_ Transforms;

Image convert_image(struct ros_image *fields, const struct stereod_frame *frame, unsigned plane,
                    dds_sequence_octet *payload);

CameraInfo convert_camera_info(struct ros_camera_info *fields);

Disparity convert_disparity(struct ros_header *header, const struct stereod_frame *depth,
                            dds_sequence_octet *payload);

/* Organised like the image, with NaN where the depth is unknown. `color` may be NULL. */
PointCloud convert_cloud(struct ros_header *header, const struct stereod_frame *depth,
                         const struct stereod_frame *color, dds_sequence_octet *payload);

Transforms convert_transforms(struct ros_transforms *fields, Transform items[2]);
