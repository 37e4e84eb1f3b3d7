#pragma once

#include "calib/rig.h"

/*
 * Reads the rig of two rectified cameras, by their numbers, from KITTI's calib.txt or
 * calib_cam_to_cam.txt. The size is for a file that states none. The latter file also gives a
 * second rig, for the larger pictures that are not rectified.
 */
int kitti_load(const char *path, const int cameras[2], unsigned width, unsigned height,
               struct rigs *rigs, struct error *error);
