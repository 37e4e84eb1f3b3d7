/* What the names of ROS topics say, by custom. */
#pragma once

#include "source/eye_names.h"

/* The leading slash is optional. */
bool topic_same(const char *one, const char *other);

/* As eye_names_pair(). */
enum eye_certainty topics_pair(const char *left, const char *right);

bool topic_is_rectified(const char *image);

/* How surely a CameraInfo topic belongs to an image topic, from 0 for not at all. */
int topic_info_fit(const char *image, const char *info);
