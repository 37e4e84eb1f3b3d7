#pragma once

#include "base/image.h"

/*
 * How bright the planes are, as a share of the full scale, without what is far brighter than most
 * of the picture. 1 means that most of it is burnt out.
 */
double meter_brightness(const struct image *planes, unsigned count, unsigned bits);
