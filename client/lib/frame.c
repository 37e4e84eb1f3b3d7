/* What can be computed from a frame. */
#include <errno.h>

#include "mapping.h"

int64_t stereod_wall_time_ns(const struct stereod_frame *frame)
{
	return held_frame_of(frame)->details.wall_ns;
}

int stereod_point(const struct stereod_calibration *calibration, double x, double y,
                  double depth_mm, double point_m[3])
{
	const double *P;

	if (!calibration || !(depth_mm > 0))
		return -ENODATA;
	P = calibration->eyes[STEREOD_LEFT].P;
	point_m[2] = depth_mm / 1000;
	point_m[0] = (x - P[2]) * point_m[2] / P[0];
	point_m[1] = (y - P[6]) * point_m[2] / P[5];
	return 0;
}
