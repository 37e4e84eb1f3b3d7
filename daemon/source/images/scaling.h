/* Which bits of a picture's samples, as they are decoded to 16, become those of `raw`. */
#pragma once

#include "config/config.h"
#include "source/picture/picture.h"

#define SCALING_DEFAULT_BITS 12

/* How many low bits to leave out, judged by one decoded picture. */
unsigned scaling_choose(const struct camera_config *config, const struct picture *picture);

/* Whether that shift loses something of the picture. If so, `needed` is camera.bits for all of it.
 */
bool scaling_loses_bits(const struct picture *picture, unsigned shift, unsigned *needed);
