/*
 * The serial number on a camera's label, which for a RealSense or a ZED is not that of its USB
 * device.
 */
#pragma once

#include "source/camera/survey.h"

struct label {
	char text[64]; /* empty if there is none, or it cannot be read */
};

/* Can block for seconds. */
struct label label_read(const struct node *node, const struct survey *survey);

/* Whether the config names no camera, or this one by either number. Can block likewise. */
bool label_matches(const struct node *node, const struct survey *survey,
                   const struct camera_config *config);

/* That of the ZED whose video device has this folder in sysfs. */
struct label label_of_zed(const char *usb_path);
