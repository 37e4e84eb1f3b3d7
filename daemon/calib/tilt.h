/* OpenCV's two longest lens models, as OAK cameras give them, in terms of the rational one. */
#pragma once

#include "stereod.h"

/* After the rational model's eight terms come four of a thin prism, and two angles of tilt. */
#define THIN_PRISM_TERMS 12
#define TILT_TERMS 14

/*
 * Gives `eye`, which has its K and R, the model nearest to these terms. Returns by how many pixels
 * the two differ at worst, in an image of that size.
 */
double tilt_absorb(struct stereod_eye *eye, const double terms[TILT_TERMS], unsigned width,
                   unsigned height);
