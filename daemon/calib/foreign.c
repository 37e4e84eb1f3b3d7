#include "calib/foreign.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"

/* Files with remap tables or many messages are large, but they tell their kind early. */
#define HEAD_SIZE 65536

static const struct {
	const char *magic, *kind;
} archives[] = {
	{ "PK\3\4", "is a NumPy .npz file or another zip archive" },
	{ "\223NUMPY", "is a NumPy .npy file" },
	{ "\37\213", "is a gzip archive, as the ROS calibrator's calibrationdata.tar.gz is" },
};

/* The first row counts whose text is there, followed by `then` if that is given. */
static const struct {
	const char *text, *then, *kind;
} telltales[] = {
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

static const char *kind_of(char *head, size_t size)
{
	size_t length = 0;

	for (size_t i = 0; i < COUNT(archives); i++)
		if (strncmp(head, archives[i].magic, strlen(archives[i].magic)) == 0)
			return archives[i].kind;
	/* Without its zero bytes, ASCII reads the same in UTF-16 and UTF-32. */
	for (size_t i = 0; i < size; i++)
		if (head[i])
			head[length++] = head[i];
	head[length] = '\0';
	for (size_t i = 0; i < COUNT(telltales); i++) {
		const char *found = strstr(head, telltales[i].text);

		if (found && (!telltales[i].then || strstr(found + 1, telltales[i].then)))
			return telltales[i].kind;
	}
	return NULL;
}

const char *foreign_kind(const char *path)
{
	char *head = xcalloc(HEAD_SIZE + 1, 1);
	const char *kind = NULL;
	struct error ignored;
	uint64_t size;
	int fd = file_open(path, &size, &ignored);

	if (fd >= 0) {
		ssize_t got = read(fd, head, HEAD_SIZE);

		kind = kind_of(head, (size_t)MAX(got, 0));
		close(fd);
	}
	free(head);
	return kind;
}
