/* ROS's camera_info: a file for each eye. */
#include "calib/kinds/kinds.h"

int read_ros(const struct reading *reading, struct error *error)
{
	struct rig *rig = reading->rigs->items;

	rig->rectified = true;
	for (unsigned i = 0; i < 2; i++) {
		const struct document *document = reading->documents[i];
		struct stereod_eye *eye = &rig->eyes[i];

		NUMBERS(document, "", "camera_matrix|k", eye->K, 9);
		NUMBERS(document, "", "rectification_matrix|r", eye->R, 9);
		NUMBERS(document, "", "projection_matrix|p", eye->P, 12);
		if (read_distortion(reading, i, document, "", "distortion_coefficients|d", error) ||
		    read_size(rig, document, "", error))
			return -1;
	}
	return 0;
}
