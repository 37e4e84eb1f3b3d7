#include "calib/formats.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "calib/lens.h"
#include "calib/matrix.h"

typedef const struct document *const pair[2];

/* Reads numbers, or returns from the caller with the error. */
#define NUMBERS(...)                                          \
	do {                                                  \
		if (document_numbers(__VA_ARGS__, error) < 0) \
			return -1;                            \
	} while (0)

static int set_size(struct rig *rig, const struct document *document, const double size[2],
                    struct error *error)
{
	if (!(size[0] >= 1 && size[0] <= 1e5 && size[1] >= 1 && size[1] <= 1e5))
		return fail(error, "%s: implausible image size %g x %g; give it in pixels",
		            document->name, size[0], size[1]);
	if (rig->width && (rig->width != size[0] || rig->height != size[1]))
		return fail(error,
		            "%s: wrong size: the two cameras are %ux%u and %gx%g; use both halves "
		            "of one stereo calibration",
		            document->name, rig->width, rig->height, size[0], size[1]);
	rig->width = (unsigned)size[0];
	rig->height = (unsigned)size[1];
	return 0;
}

/* The size is optional. */
static int read_size(struct rig *rig, const struct document *document, const char *prefix,
                     struct error *error)
{
	static const char both[] = "resolution|imageSize|image_size|size";
	double size[2];

	if (document_find(document, prefix, both)) {
		NUMBERS(document, prefix, both, size, 2);
	} else if (document_find(document, prefix, "image_width|width")) {
		NUMBERS(document, prefix, "image_width|width", &size[0], 1);
		NUMBERS(document, prefix, "image_height|height", &size[1], 1);
	} else {
		return 0;
	}
	return set_size(rig, document, size, error);
}

static int read_distortion(struct stereod_eye *eye, const struct document *document,
                           const char *prefix, const char *names, struct error *error)
{
	const char *model = document_word(document, prefix, "distortion_model", NULL);
	double terms[DOCUMENT_MAX_VALUES];
	int count = model && text_same_name(model, "none")
	                    ? 0
	                    : document_numbers(document, prefix, names, terms, 0, error);

	if (count < 0)
		return -1;
	if (!model && count == 4)
		return fail(error,
		            "%s: four distortion coefficients fit two models; add "
		            "\"distortion_model: equidistant\" for a fisheye calibration, or "
		            "\"distortion_model: plumb_bob\"",
		            document->name);
	if (!model)
		model = count > 5 ? "rational_polynomial" : "plumb_bob";
	if (lens_set_distortion(eye, model, terms, (size_t)count, error))
		return fail(error, "%s: %s", document->name, error->text);
	return 0;
}

static int read_ros(pair documents, struct rigs *rigs, struct error *error)
{
	struct rig *rig = rigs->items;

	rig->rectified = true;
	for (unsigned i = 0; i < 2; i++) {
		struct stereod_eye *eye = &rig->eyes[i];

		NUMBERS(documents[i], "", "camera_matrix|k", eye->K, 9);
		NUMBERS(documents[i], "", "rectification_matrix|r", eye->R, 9);
		NUMBERS(documents[i], "", "projection_matrix|p", eye->P, 12);
		if (read_distortion(eye, documents[i], "", "distortion_coefficients|d", error) ||
		    read_size(rig, documents[i], "", error))
			return -1;
	}
	return 0;
}

/* The part that Kalibr and EuRoC have in common. */
static int read_pinhole(struct rig *rig, unsigned index, const struct document *document,
                        const char *prefix, struct error *error)
{
	const char *model = document_word(document, prefix, "camera_model", "pinhole");
	double k[4];

	if (!text_same_name(model, "pinhole"))
		return fail(error,
		            "%s: camera model \"%s\" is not one that stereod reads; calibrate as "
		            "pinhole-radtan or pinhole-equi",
		            document->name, model);
	NUMBERS(document, prefix, "intrinsics", k, 4);
	lens_set_intrinsics(&rig->eyes[index], k[0], k[1], k[2], k[3]);
	if (read_distortion(&rig->eyes[index], document, prefix,
	                    "distortion_coeffs|distortion_coefficients", error))
		return -1;
	return read_size(rig, document, prefix, error);
}

struct pose {
	double R[9], T[3];
};

static int read_pose(struct pose *pose, const struct document *document, const char *prefix,
                     const char *name, bool inverted, struct error *error)
{
	double m[16];
	struct pose given;

	NUMBERS(document, prefix, name, m, 16);
	given = (struct pose){ { m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10] },
		               { m[3], m[7], m[11] } };
	if (m[12] || m[13] || m[14] || m[15] != 1 || !matrix_is_rotation(given.R))
		return fail(error,
		            "%s: implausible %s%s: it is not a rotation and a translation above 0 "
		            "0 0 1; check its numbers",
		            document->name, prefix, name);
	*pose = given;
	if (inverted) {
		matrix_transpose(pose->R, given.R);
		matrix_apply(pose->T, pose->R,
		             (const double[]){ -given.T[0], -given.T[1], -given.T[2] });
	}
	return 0;
}

/* Goes from the left camera to the body, and from there to the right camera. */
static int read_body_poses(struct rig *rig, pair documents, const char *const prefixes[2],
                           const char *name, bool to_body, struct error *error)
{
	struct pose up, down;

	if (read_pose(&up, documents[0], prefixes[0], name, !to_body, error) ||
	    read_pose(&down, documents[1], prefixes[1], name, to_body, error))
		return -1;
	matrix_multiply(rig->R, down.R, up.R);
	matrix_apply(rig->T, down.R, up.T);
	for (unsigned i = 0; i < 3; i++)
		rig->T[i] += down.T[i];
	return 0;
}

static int read_kalibr(pair documents, struct rigs *rigs, struct error *error)
{
	static const char *const cameras[] = { "cam0.", "cam1." };
	struct rig *rig = rigs->items;
	struct pose pose;

	if (read_pinhole(rig, 0, documents[0], cameras[0], error) ||
	    read_pinhole(rig, 1, documents[0], cameras[1], error))
		return -1;
	if (!document_find(documents[0], cameras[1], "T_cn_cnm1")) {
		if (document_find(documents[0], cameras[1], "T_cam_imu"))
			return read_body_poses(rig, documents, cameras, "T_cam_imu", false, error);
		if (document_find(documents[0], cameras[1], "T_imu_cam"))
			return read_body_poses(rig, documents, cameras, "T_imu_cam", true, error);
	}
	if (read_pose(&pose, documents[0], cameras[1], "T_cn_cnm1", false, error))
		return -1;
	memcpy(rig->R, pose.R, sizeof(pose.R));
	memcpy(rig->T, pose.T, sizeof(pose.T));
	return 0;
}

static int read_euroc(pair documents, struct rigs *rigs, struct error *error)
{
	if (read_pinhole(rigs->items, 0, documents[0], "", error) ||
	    read_pinhole(rigs->items, 1, documents[1], "", error))
		return -1;
	return read_body_poses(rigs->items, documents, (const char *const[]){ "", "" }, "T_BS",
	                       true, error);
}

#define OPENCV_M1 "M1|K1|cameraMatrix1"

/* Intrinsics and extrinsics come in one file or two, in either order. */
static int read_opencv(pair documents, struct rigs *rigs, struct error *error)
{
	bool reversed = !document_find(documents[0], "", OPENCV_M1);
	const struct document *inner = documents[reversed], *outer = documents[!reversed];
	struct rig *rig = rigs->items;
	const struct entry *rotation = document_find(outer, "", "R");
	double vector[3];

	if (!document_find(inner, "", OPENCV_M1) || !document_find(outer, "", "T|P2"))
		return fail(error,
		            "%s is half of an OpenCV calibration; name both files, intrinsics (M1, "
		            "D1, M2, D2) and extrinsics (R, T), separated by a comma",
		            documents[0]->name);
	NUMBERS(inner, "", OPENCV_M1, rig->eyes[0].K, 9);
	NUMBERS(inner, "", "M2|K2|cameraMatrix2", rig->eyes[1].K, 9);
	if (read_distortion(&rig->eyes[0], inner, "", "D1|distCoeffs1", error) ||
	    read_distortion(&rig->eyes[1], inner, "", "D2|distCoeffs2", error) ||
	    read_size(rig, inner, "", error) || read_size(rig, outer, "", error))
		return -1;
	rig->rectified = document_find(outer, "", "P2");
	if (rig->rectified) {
		NUMBERS(outer, "", "R1", rig->eyes[0].R, 9);
		NUMBERS(outer, "", "R2", rig->eyes[1].R, 9);
		NUMBERS(outer, "", "P1", rig->eyes[0].P, 12);
		NUMBERS(outer, "", "P2", rig->eyes[1].P, 12);
		return 0;
	}
	NUMBERS(outer, "", "T", rig->T, 3);
	if (rotation && rotation->count == 3) {
		NUMBERS(outer, "", "R", vector, 3);
		rotation_from_vector(rig->R, vector);
	} else {
		NUMBERS(outer, "", "R", rig->R, 9);
	}
	return 0;
}

static int read_zed_eye(struct stereod_eye *eye, const struct document *document, const char *side,
                        const char *mode, struct error *error)
{
	static const char *const names[] = { "fx", "fy", "cx", "cy", "k1", "k2", "p1", "p2", "k3" };
	double values[COUNT(names)] = { 0 };
	char prefix[32];

	snprintf(prefix, sizeof(prefix), "%s_cam_%s.", side, mode);
	/* Early files end at k2. */
	for (size_t i = 0; i < COUNT(names); i++)
		if (i < 6 || document_find(document, prefix, names[i]))
			NUMBERS(document, prefix, names[i], &values[i], 1);
	lens_set_intrinsics(eye, values[0], values[1], values[2], values[3]);
	return lens_set_distortion(eye, "plumb_bob", values + 4, 5, error);
}

/* The position of the right camera in millimetres, and a rotation vector. */
static int read_zed_pose(struct rig *rig, const struct document *document, const char *mode,
                         struct error *error)
{
	static const char *const names[] = { "baseline", "ty", "tz", "rx", "cv", "rz" };
	double values[COUNT(names)] = { 0 };

	for (size_t i = 0; i < COUNT(names); i++) {
		char either[40];

		snprintf(either, sizeof(either), "%s_%s|%s", names[i], mode, names[i]);
		if (i == 0 || i >= 3 || document_find(document, "stereo.", either))
			NUMBERS(document, "stereo.", i ? either : names[i], &values[i], 1);
	}
	for (unsigned i = 0; i < 3; i++)
		rig->T[i] = -values[i] / 1000;
	rotation_from_vector(rig->R, values + 3);
	return 0;
}

static int read_zed(pair documents, struct rigs *rigs, struct error *error)
{
	static const struct {
		const char *name;
		unsigned width, height;
	} modes[RIGS_MAX] = { { "hd", 1280, 720 },
		              { "2k", 2208, 1242 },
		              { "fhd", 1920, 1080 },
		              { "vga", 672, 376 } };

	rigs->count = 0;
	for (size_t i = 0; i < COUNT(modes); i++) {
		struct rig *rig = &rigs->items[rigs->count];
		char prefix[32];

		snprintf(prefix, sizeof(prefix), "left_cam_%s.", modes[i].name);
		if (!document_find(documents[0], prefix, "fx"))
			continue;
		rig->width = modes[i].width;
		rig->height = modes[i].height;
		if (read_zed_eye(&rig->eyes[0], documents[0], "left", modes[i].name, error) ||
		    read_zed_eye(&rig->eyes[1], documents[0], "right", modes[i].name, error) ||
		    read_zed_pose(rig, documents[0], modes[i].name, error))
			return -1;
		rigs->count++;
	}
	return 0;
}

static const struct kind {
	const char *name;
	const char *telltale; /* keys */
	unsigned files;       /* 0: one or two */
	int (*read)(pair documents, struct rigs *rigs, struct error *error);
} kinds[] = {
	{ "a ROS camera_info", "camera_matrix|projection_matrix|k", 2, read_ros },
	{ "a Kalibr camchain", "cam0.intrinsics", 1, read_kalibr },
	{ "a EuRoC sensor", "intrinsics|T_BS", 2, read_euroc },
	{ "an OpenCV stereo", OPENCV_M1 "|T|P2", 0, read_opencv },
	{ "a ZED", "left_cam_hd.fx|left_cam_2k.fx|left_cam_fhd.fx|left_cam_vga.fx", 1, read_zed },
};

static const struct kind *recognise(const struct document *document, struct error *error)
{
	for (size_t i = 0; i < COUNT(kinds); i++)
		if (document_find(document, "", kinds[i].telltale))
			return &kinds[i];
	error_set(error,
	          "%s is not in a format that stereod reads: ROS camera_info, Kalibr camchain, "
	          "EuRoC sensor.yaml, OpenCV YAML (M1, D1, M2, D2, R, T) or ZED SN*.conf",
	          document->name);
	return NULL;
}

int calib_read_documents(const struct document *const documents[2], struct rigs *rigs,
                         struct error *error)
{
	const struct kind *kind = recognise(documents[0], error);
	const struct kind *other = kind ? recognise(documents[1], error) : NULL;
	bool single = documents[0] == documents[1];

	if (!other)
		return -1;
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
	rigs->count = 1;
	return kind->read(documents, rigs, error);
}
