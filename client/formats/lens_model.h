/* Where a rectified pixel lies in the raw image, for the daemon and `stereoctl check` alike. */
#pragma once

#include <stdbool.h>
#include <stereod.h>

struct lens {
	const struct stereod_eye *eye;
	double to_ray[9];
	double reach_squared; /* on the plane z = 1 */
};

/*
 * How far from the axis a model behaves as a lens does. A fit means nothing beyond where the board
 * was seen, and there it often folds back or runs away.
 */
struct lens_reach {
	double angle, radius_px;
};

struct lens_reach lens_reach_of(const struct stereod_eye *eye);

/* `eye` must outlive the lens. */
void lens_init(struct lens *lens, const struct stereod_eye *eye);

/*
 * Returns false if the raw camera cannot see that way, or the model does not reach so far. `source`
 * then lies on the rim of its reach.
 */
bool lens_source_of(const struct lens *lens, double x, double y, double source[2]);

/* Where the lens moves a point of the plane z = 1 to, on that plane. */
void lens_distort(const struct stereod_eye *eye, double x, double y, double out[2]);
