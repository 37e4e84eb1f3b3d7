/* The calibration in a bag's CameraInfo messages. */
#pragma once

#include "calib/rig.h"
#include "source/mcap/bag_image.h"

/* Gives the header's time as `stamp_ns`, and clears the header, so that two can be compared. */
int camera_info_parse(struct ros_camera_info *info, int64_t *stamp_ns,
                      const struct message *message, struct error *error);
bool camera_info_same(const struct ros_camera_info *one, const struct ros_camera_info *other);

/* Fills in one eye of the first rig, to fit `image`, which may be binned, cropped or rectified. */
int camera_info_to_eye(struct ros_camera_info info, const struct bag_image *image, bool rectified,
                       struct rigs *rigs, unsigned index, struct error *error);
