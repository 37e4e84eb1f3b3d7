/* How well matches fit a calibration, given which plane is taken for the left eye. */
#pragma once

#include "formats/patch.h"

#define MAX_MATCHES 1024

struct alignment {
	double row_error; /* median, in rectified pixels */
	double disparity; /* median; positive if the order is right */
	unsigned points;
};

/* With no calibration, the planes are taken as they are. */
struct alignment measure_alignment(const struct patch_match *matches, unsigned count,
                                   const struct stereod_plane *shape,
                                   const struct stereod_calibration *calibration,
                                   unsigned left_plane);
