/* Finds each eye's R and P for a calibration that has only the cameras' relative pose. */
#pragma once

#include "stereod.h"

/* Both eyes turn half way, and the view is the widest in which every pixel has a source. */
void rectification_compute(struct stereod_eye eyes[2], const double R[9], const double T[3],
                           unsigned width, unsigned height);

/* `intrinsics` are fx, fy, cx, cy. */
void rectification_set_projection(struct stereod_eye eyes[2], const double intrinsics[4],
                                  double baseline_m);
