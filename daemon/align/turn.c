#include "align/turn.h"

#include <math.h>

#include "calib/matrix.h"

#define ROUNDS 3
/* A match agrees with a turn if its row is this near, in pixels. */
#define AGREES 0.5
#define MIN_AGREEING_SHARE 0.6
/* The standard deviation of their columns, in half widths. Over a whole picture it is 0.58. */
#define MIN_SPREAD 0.2

/* A match says: rows = pitch * by_pitch + roll * by_roll. */
struct equation {
	double rows, by_pitch, by_roll;
};

static double rows_of(const struct patch_match *match)
{
	return match->at[STEREOD_RIGHT][1] - match->at[STEREOD_LEFT][1];
}

double turn_rows_apart(const struct patch_match *matches, unsigned count)
{
	double rows[TURN_MAX_MATCHES];

	for (unsigned i = 0; i < count; i++)
		rows[i] = fabs(rows_of(&matches[i]));
	return patch_median(rows, count);
}

/*
 * Medians of slopes and of offsets, as in Theil and Sen's estimator, which false matches do not
 * move.
 */
static struct turn estimate(const struct equation *equations, unsigned count)
{
	double values[TURN_MAX_MATCHES];
	struct turn turn;

	for (unsigned i = 0; i < count; i++) {
		const struct equation *a = &equations[i], *b = a;

		/* The farthest of the next few makes the best lever. */
		for (unsigned j = i + 1; j <= i + 4; j++)
			if (fabs(equations[j % count].by_roll - a->by_roll) >
			    fabs(b->by_roll - a->by_roll))
				b = &equations[j % count];
		values[i] = b == a ? 0 : (b->rows - a->rows) / (b->by_roll - a->by_roll);
	}
	turn.roll = patch_median(values, count);
	for (unsigned i = 0; i < count; i++)
		values[i] = (equations[i].rows - turn.roll * equations[i].by_roll) /
		            equations[i].by_pitch;
	turn.pitch = patch_median(values, count);
	return turn;
}

/* Least squares over the matches that are within `tolerance`. */
static bool improve(const struct equation *equations, unsigned count, double tolerance,
                    struct turn *turn)
{
	double pp = 0, pr = 0, rr = 0, p = 0, r = 0, determinant;
	unsigned agreeing = 0;

	for (const struct equation *e = equations; e < equations + count; e++) {
		if (fabs(e->rows - turn->pitch * e->by_pitch - turn->roll * e->by_roll) > tolerance)
			continue;
		pp += e->by_pitch * e->by_pitch;
		pr += e->by_pitch * e->by_roll;
		rr += e->by_roll * e->by_roll;
		p += e->by_pitch * e->rows;
		r += e->by_roll * e->rows;
		agreeing++;
	}
	determinant = pp * rr - pr * pr;
	if (agreeing < MIN_AGREEING_SHARE * count ||
	    determinant < pp * agreeing * MIN_SPREAD * MIN_SPREAD)
		return false;
	*turn = (struct turn){ (p * rr - r * pr) / determinant, (r * pp - p * pr) / determinant };
	return true;
}

bool turn_fit(const struct pinhole *pinhole, const struct patch_match *matches, unsigned count,
              struct turn *turn)
{
	struct equation equations[TURN_MAX_MATCHES];

	for (unsigned i = 0; i < count; i++) {
		const double *at = matches[i].at[STEREOD_RIGHT];
		double slope = (at[1] - pinhole->cy) / pinhole->fy;

		equations[i] = (struct equation){ rows_of(&matches[i]), 1 + slope * slope,
			                          (at[0] - pinhole->cx) / (pinhole->width / 2.0) };
	}
	*turn = estimate(equations, count);
	for (unsigned round = 0; round < ROUNDS; round++)
		if (!improve(equations, count, round ? AGREES : 2 * AGREES, turn))
			return false;
	return true;
}

double turn_mean_px(struct turn turn)
{
	return sqrt(turn.pitch * turn.pitch + turn.roll * turn.roll / 3);
}

double turn_most_px(struct turn turn)
{
	return fabs(turn.pitch) + fabs(turn.roll);
}

void turn_undoing_rotation(const struct pinhole *pinhole, struct turn turn, double rotation[9])
{
	rotation_from_vector(rotation, (const double[]){ turn.pitch / pinhole->fy, 0,
	                                                 -turn.roll / pinhole->fy * pinhole->fx /
	                                                         (pinhole->width / 2.0) });
}
