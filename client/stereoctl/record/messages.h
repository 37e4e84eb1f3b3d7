/* Frames as ROS 2 messages in CDR. */
#pragma once

#include "formats/ros.h"
#include "record/bytes.h"

extern const char image_definition[], camera_info_definition[];

void put_image(struct bytes *out, const struct stereod_frame *frame, enum stream_id stream,
               unsigned plane, const char *frame_id);
void put_camera_info(struct bytes *out, const struct stereod_frame *frame, unsigned eye,
                     const char *frame_id);
