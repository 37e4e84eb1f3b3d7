/* The calibration in a bag's CameraInfo messages. */
#pragma once

#include "calib/rig.h"
#include "formats/messages.h"
#include "source/mcap/bag_image.h"

int camera_info_parse(struct ros_camera_info *info, const struct message *message,
                      struct error *error);

/* Fills in one eye of the first rig, to fit `image`, which may be binned, cropped or rectified. */
int camera_info_to_eye(struct ros_camera_info info, const struct bag_image *image, bool rectified,
                       struct rigs *rigs, unsigned index, struct error *error);
