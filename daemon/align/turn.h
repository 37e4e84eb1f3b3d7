/* The turn of the right eye that explains why matched points lie in different rows. */
#pragma once

#include "formats/patch.h"

#define TURN_MAX_MATCHES 96

/* Rectified pictures, as far as a turn depends on them. */
struct pinhole {
	double fx, fy, cx, cy; /* of the right eye */
	unsigned width;
};

/* In pixels by which rows are too low in the right eye. */
struct turn {
	double pitch; /* at the principal point */
	double roll;  /* half a width to its right, and with the other sign to its left */
};

/* The median distance between the rows of at least one match. */
double turn_rows_apart(const struct patch_match *matches, unsigned count);

/* Returns false unless most of the matches agree on it, and lie far enough apart to show roll. */
bool turn_fit(const struct pinhole *pinhole, const struct patch_match *matches, unsigned count,
              struct turn *turn);

/* The root mean square of what it does to rows, over the picture. */
double turn_mean_px(struct turn turn);
/* The most that it does to a row. */
double turn_most_px(struct turn turn);

/* What takes a ray of the rectified right eye to where it belongs. */
void turn_undoing_rotation(const struct pinhole *pinhole, struct turn turn, double rotation[9]);
