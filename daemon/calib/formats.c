#include "calib/formats.h"

static const struct kind {
	const char *name;
	const char *telltale; /* keys */
	unsigned files;       /* 0: one or two */
	kind_reader *read;
} kinds[] = {
	{ "a ROS camera_info", "projection_matrix|rectification_matrix|p", 2, read_ros },
	{ "a Kalibr camchain", "cam0.intrinsics", 1, read_kalibr },
	{ "a EuRoC sensor", "intrinsics|T_BS", 2, read_euroc },
	{ "an OpenCV stereo", OPENCV_M1 "|T|P2", 0, read_opencv },
	{ "a ZED",
	  "left_cam_hd.fx|left_cam_2k.fx|left_cam_fhd.fx|left_cam_vga.fx|left_cam_fhd1200.fx|left_"
	  "cam_svga.fx",
	  1, read_zed },
};

static const struct kind *recognise(const struct document *document)
{
	for (size_t i = 0; i < COUNT(kinds); i++)
		if (document_find(document, "", kinds[i].telltale))
			return &kinds[i];
	return NULL;
}

int calib_read_documents(const struct reading *reading, struct error *error)
{
	const struct document *const *documents = reading->documents;
	const struct kind *kind = recognise(documents[0]), *other = recognise(documents[1]);
	bool single = documents[0] == documents[1];

	if (!kind || !other)
		return rigs_refer_to_import(
			reading->rigs,
			"has other key names than ROS, Kalibr, EuRoC, OpenCV and ZED files", error);
	if (other != kind)
		return fail(
			error,
			"%s is %s file but %s is %s file; use both files of one stereo calibration",
			documents[0]->name, kind->name, documents[1]->name, other->name);
	if (kind->files == 2 && single)
		return fail(error, "%s is %s file, for one camera; name two, as LEFT,RIGHT",
		            documents[0]->name, kind->name);
	if (kind->files == 1 && !single)
		return fail(error, "%s is %s file, for both cameras; name it alone",
		            documents[0]->name, kind->name);
	if (reading->cameras->count && kind->read != read_kalibr)
		return fail(error,
		            "%s is %s file, with no cameras to choose from; remove depth.cameras",
		            documents[0]->name, kind->name);
	reading->rigs->count = 1;
	return kind->read(reading, error);
}
