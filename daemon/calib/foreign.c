#include "calib/foreign.h"

#include <string.h>
#include <unistd.h>

#include "base/file.h"

/* Files with remap tables or many messages are large, but they tell their kind early. */
#define HEAD_SIZE 65536

/* The first row counts whose text is there, followed by `then` if that is given. */
static const struct {
	const char *text, *then, *kind;
} telltales[] = {
	{ "PK\3\4", NULL, "is a NumPy .npz file or another zip archive" },
	{ "\223NUMPY", NULL, "is a NumPy .npy file" },
	{ "\37\213\10", NULL,
	  "is a gzip archive, as the ROS calibrator's calibrationdata.tar.gz is" },
	{ "<opencv_storage", NULL, "is OpenCV XML" },
	{ "<?xml", NULL, "is XML" },
	{ "[image]", "camera matrix", "is in the oST format of ROS's ost.txt" },
	{ "binning_x", "binning_x", "is a topic echo of several messages" },
	{ "projection_matrix", "projection_matrix:", "holds two ROS camera_info files in one" },
	{ "cam0_calib", NULL, "is a VINS configuration" },
	{ "Camera.fx", NULL, "is an ORB-SLAM settings file" },
	{ "Camera1.fx", NULL, "is an ORB-SLAM settings file" },
	{ "P_rect_0", NULL, "is a KITTI calibration" },
	{ "P0:", "P3:", "is a KITTI calibration" },
	{ "cam0=[", NULL, "is a Middlebury calib.txt" },
	{ "\"cameraData\"", NULL, "is a DepthAI calibration" },
	{ "\"T_imu_cam\"", "\"camera_type\"", "is a Basalt calibration" },
	{ "Intrinsic of \"", NULL, "is a RealSense listing" },
	{ "\"rectified.0.fx\"", NULL, "is a RealSense listing" },
	{ "RotationOfCamera2", NULL, "is a MATLAB calibration" },
};

const char *foreign_kind(const char *path)
{
	char head[HEAD_SIZE + 1];
	struct error ignored;
	size_t length = 0;
	uint64_t size;
	int fd = file_open(path, &size, &ignored);

	if (fd < 0)
		return NULL;
	/* Without its zero bytes, ASCII reads the same in UTF-16 and UTF-32. */
	for (ssize_t i = 0, got = read(fd, head, HEAD_SIZE); i < got; i++)
		if (head[i])
			head[length++] = head[i];
	head[length] = '\0';
	close(fd);
	for (size_t i = 0; i < COUNT(telltales); i++) {
		const char *found = strstr(head, telltales[i].text);

		if (found && (!telltales[i].then || strstr(found + 1, telltales[i].then)))
			return telltales[i].kind;
	}
	return NULL;
}
