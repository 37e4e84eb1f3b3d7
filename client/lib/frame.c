/* What can be computed from a frame. */
#include <errno.h>
#include <stereod.h>
#include <string.h>

/*
 * The time lies within the struct as it was first released, so that every copy of a frame has it.
 */
int64_t stereod_wall_time_ns(const struct stereod_frame *frame)
{
	int64_t wall_ns;

	memcpy(&wall_ns, frame->planes[0].reserved, sizeof(wall_ns));
	return wall_ns;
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
