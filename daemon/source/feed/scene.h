/*
 * The simulated world, in metres in the left camera's frame (x right, y down, z forward): a room
 * with three balls, and two cards that face the camera. docs/cameras.md gives the figures.
 */
#pragma once

#include <stdint.h>

#define SCENE_BASELINE 0.075
#define SCENE_FOCAL_PER_WIDTH 0.5
#define SCENE_CARDS 2

struct card {
	double z, width, height;
	double x, y;             /* of the middle, at rest */
	double swing_x, swing_y; /* amplitudes */
	double period;           /* in frames; twice as fast up and down */
};

/* The farther one first. */
extern const struct card scene_cards[SCENE_CARDS];

/* Both give 12-bit brightness. `detail` is the angle, in radians, that a pixel covers. */
uint16_t scene_trace(double camera_x, double ray_x, double ray_y, double detail);
uint16_t scene_card_surface(unsigned card, double x, double y, double detail);
