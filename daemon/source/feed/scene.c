#include "source/feed/scene.h"

#include <math.h>

#include "base/util.h"

#define OCTAVES 3

const struct card scene_cards[SCENE_CARDS] = {
	{ .z = 1.6,
	  .width = 0.6,
	  .height = 0.45,
	  .x = 0,
	  .y = -0.45,
	  .swing_x = 0.9,
	  .swing_y = 0.1,
	  .period = 200 },
	{ .z = 1.0,
	  .width = 0.25,
	  .height = 0.25,
	  .x = 0.1,
	  .y = 0.1,
	  .swing_x = -0.55,
	  .swing_y = 0.12,
	  .period = 125 },
};

/* Planes on which coordinate `axis` equals `at`. */
static const struct wall {
	unsigned axis;
	double at, brightness;
} walls[] = { { 2, 4.0, 0.62 }, { 1, 0.8, 0.45 }, { 0, -2.4, 0.52 }, { 0, 2.4, 0.74 } };

static const struct ball {
	double centre[3], radius;
} balls[] = { { { -1.0, 0.35, 2.4 }, 0.45 },
	      { { 1.25, 0.2, 3.0 }, 0.6 },
	      { { 0.15, 0.55, 2.0 }, 0.25 } };

/* From -0.5 to 0.5. */
static float lattice(uint32_t x, uint32_t y)
{
	uint32_t hash = x * 0x9e3779b1u ^ y * 0x85ebca77u;

	hash = (hash ^ hash >> 15) * 0x2c1b3c6du;
	return (float)((hash ^ hash >> 13) & 0xffff) / 0xffff - 0.5f;
}

static float noise(double x, double y)
{
	/* The offset makes truncation round down. */
	double far_x = x + 1e6, far_y = y + 1e6;
	uint32_t column = (uint32_t)far_x, row = (uint32_t)far_y;
	float across = (float)(far_x - column), down = (float)(far_y - row);
	float top = lattice(column, row) * (1 - across) + lattice(column + 1, row) * across;
	float bottom =
		lattice(column, row + 1) * (1 - across) + lattice(column + 1, row + 1) * across;

	return top * (1 - down) + bottom * down;
}

/*
 * Paint that depends only on the point, so that both eyes see the same. It is laid out as from a
 * projector between them, which keeps its grain at a few pixels whatever the distance.
 */
static uint16_t shade(const double point[3], double brightness, unsigned seed, double detail)
{
	double u = (point[0] - SCENE_BASELINE / 2) / point[2] + seed, v = point[1] / point[2];
	double grain = 1 / (2.5 * detail), paint = 1;

	for (int i = 0; i < OCTAVES; i++) {
		paint += 0.3 * noise(u * grain, v * grain);
		grain /= 3.1;
	}
	return (uint16_t)clamp((int)(3300 * brightness * paint), 0, 4095);
}

static double hit_ball(const struct ball *ball, double camera_x, const double ray[3])
{
	double x = ball->centre[0] - camera_x, y = ball->centre[1], z = ball->centre[2];
	double a = ray[0] * ray[0] + ray[1] * ray[1] + 1, b = ray[0] * x + ray[1] * y + z;
	double discriminant = b * b - a * (x * x + y * y + z * z - ball->radius * ball->radius);

	return discriminant > 0 ? (b - sqrt(discriminant)) / a : INFINITY;
}

uint16_t scene_trace(double camera_x, double ray_x, double ray_y, double detail)
{
	const double ray[3] = { ray_x, ray_y, 1 }, origin[3] = { camera_x, 0, 0 };
	const struct ball *ball = NULL;
	double z = INFINITY, brightness = 0, point[3];
	unsigned seed = 0;

	for (unsigned i = 0; i < COUNT(walls); i++) {
		double hit = (walls[i].at - origin[walls[i].axis]) / ray[walls[i].axis];

		if (hit > 0 && hit < z) {
			z = hit;
			brightness = walls[i].brightness;
			seed = i;
		}
	}
	for (unsigned i = 0; i < COUNT(balls); i++) {
		double hit = hit_ball(&balls[i], camera_x, ray);

		if (hit < z) {
			z = hit;
			ball = &balls[i];
			seed = COUNT(walls) + i;
		}
	}
	for (unsigned i = 0; i < 3; i++)
		point[i] = origin[i] + ray[i] * z;
	if (ball) /* lit from above and from the left */
		brightness = 0.62 - (0.3 * (point[1] - ball->centre[1]) +
		                     0.15 * (point[0] - ball->centre[0])) /
		                            ball->radius;
	return shade(point, brightness, seed, detail);
}

uint16_t scene_card_surface(unsigned card, double x, double y, double detail)
{
	return shade((const double[]){ x, y, scene_cards[card].z }, card ? 0.3 : 0.88, 10 + card,
	             detail);
}
