#include "source/mcap/camera_info.h"

#include <string.h>

#include "calib/lens.h"
#include "calib/tilt.h"

/* How far a lens model of ours may lie from the bag's, and from where the user is told. */
#define MAX_MISFIT_PX 1.0
#define NOTICEABLE_MISFIT_PX 0.25

int camera_info_parse(struct ros_camera_info *info, int64_t *stamp_ns,
                      const struct message *message, struct error *error)
{
	memset(info, 0, sizeof(*info));
	if (!ros_camera_info_read(info, message->payload.data, message->payload.size))
		return bag_message_malformed(message, error);
	if (info->k[0] == 0)
		return fail(error,
		            "%s says that the camera was not calibrated; set depth.calibration",
		            message->channel->topic);
	*stamp_ns = bag_message_stamp(message, &info->header);
	memset(&info->header, 0, sizeof(info->header));
	return 0;
}

bool camera_info_same(const struct ros_camera_info *one, const struct ros_camera_info *other)
{
	return memcmp((const char *)one, (const char *)other,
	              offsetof(struct ros_camera_info, do_rectify)) == 0;
}

static bool all_zero(const double *values, size_t count)
{
	while (count && values[count - 1] == 0)
		count--;
	return !count;
}

/* Drivers of single cameras leave out what only rectification needs. */
static void fill_gaps(struct ros_camera_info *info)
{
	if (all_zero(info->r, 9))
		memcpy(info->r, matrix_identity, sizeof(info->r));
	if (all_zero(info->p, 12))
		for (size_t row = 0; row < 3; row++)
			memcpy(&info->p[4 * row], &info->k[3 * row], 3 * sizeof(double));
}

/*
 * The matrices are for the whole sensor, and move to the image as in ROS's image_geometry. Some
 * drivers state a binning that they have already applied, which shows in the size.
 */
static void crop_and_bin(struct ros_camera_info *info, const struct bag_image *image)
{
	uint32_t *sides[2] = { &info->width, &info->height };
	const uint32_t cropped[2] = { info->roi[3], info->roi[2] };

	if (info->width == image->width && info->height == image->height)
		return;
	for (size_t axis = 0; axis < 2; axis++) {
		uint32_t binning = MAX(info->binning[axis], 1);

		if (cropped[axis]) {
			*sides[axis] = cropped[axis];
			info->k[3 * axis + 2] -= info->roi[axis];
			info->p[4 * axis + 2] -= info->roi[axis];
		}
		*sides[axis] /= binning;
		for (size_t column = 0; column < 3; column++)
			info->k[3 * axis + column] /= binning;
		for (size_t column = 0; column < 4; column++)
			info->p[4 * axis + column] /= binning;
	}
}

static int take_distortion(const struct ros_camera_info *info, struct rigs *rigs,
                           struct stereod_eye *eye, struct error *error)
{
	const char *model = *info->distortion_model ? info->distortion_model : "none";
	double misfit;

	if (info->d_count != TILT_TERMS && info->d_count != THIN_PRISM_TERMS)
		return lens_set_distortion(eye, model, info->d, info->d_count, error);
	misfit = tilt_absorb(eye, info->d, rigs->items->width, rigs->items->height);
	if (!(misfit <= MAX_MISFIT_PX))
		return fail(error,
		            "the lens in camera_info has a thin prism or a tilt that stereod would "
		            "miss by %.2g px; save \"ros2 topic echo --once\" of both camera_info "
		            "topics, convert them with stereod-calibrate import, and set "
		            "depth.calibration",
		            misfit);
	if (misfit > NOTICEABLE_MISFIT_PX)
		error_set(&rigs->warning, "its lenses' thin prism and tilt are followed to %.2f px",
		          misfit);
	return 0;
}

int camera_info_to_eye(struct ros_camera_info info, const struct bag_image *image, bool rectified,
                       struct rigs *rigs, unsigned index, struct error *error)
{
	struct rig *rig = rigs->items;
	struct stereod_eye *eye = &rig->eyes[index];

	fill_gaps(&info);
	crop_and_bin(&info, image);
	rig->width = info.width;
	rig->height = info.height;
	memcpy(eye->P, info.p, sizeof(eye->P));
	/* K, D and R describe the raw images. */
	if (rectified) {
		memcpy(eye->R, matrix_identity, sizeof(eye->R));
		lens_set_intrinsics(eye, eye->P[0], eye->P[5], eye->P[2], eye->P[6]);
		return 0;
	}
	memcpy(eye->K, info.k, sizeof(eye->K));
	memcpy(eye->R, info.r, sizeof(eye->R));
	return take_distortion(&info, rigs, eye, error);
}
