/* OpenCV's stereo sample: intrinsics and extrinsics, in one file or two, in either order. */
#include "calib/kinds/kinds.h"
#include "formats/matrix.h"

#define OPENCV_M2 "M2|K2|cameraMatrix2"
#define OPENCV_D1 "D1|distCoeffs1"
#define OPENCV_D2 "D2|distCoeffs2"

/* No rotation has a number this large, and no focal length is this small. */
#define SMALLEST_FOCAL 10

static bool has_intrinsics(const struct document *document)
{
	return document_find(document, "", OPENCV_M1) && document_find(document, "", OPENCV_M2) &&
	       document_find(document, "", OPENCV_D1) && document_find(document, "", OPENCV_D2);
}

static bool has_rectification(const struct document *document)
{
	return document_find(document, "", "R1") && document_find(document, "", "R2") &&
	       document_find(document, "", "P1") && document_find(document, "", "P2");
}

static bool has_extrinsics(const struct document *document)
{
	return has_rectification(document) ||
	       (document_find(document, "", "R") && document_find(document, "", "T"));
}

/* Judges by the numbers, whatever their keys, whether camera matrices or a pose are all it has. */
static bool is_half(const struct document *document)
{
	bool inner = false, outer = false;

	for (unsigned i = 0; i < document->count; i++) {
		const struct entry *entry = &document->entries[i];
		const double *m = entry->numbers;

		inner |= entry->count == 9 && m[0] > SMALLEST_FOCAL && m[8] == 1;
		outer |= entry->count == 3 || entry->count == 12 || entry->count == 16;
	}
	return inner != outer;
}

static int read_extrinsics(struct rig *rig, const struct document *document, struct error *error)
{
	double vector[3];

	rig->rectified = has_rectification(document);
	if (rig->rectified) {
		NUMBERS(document, "", "R1", rig->eyes[0].R, 9);
		NUMBERS(document, "", "R2", rig->eyes[1].R, 9);
		NUMBERS(document, "", "P1", rig->eyes[0].P, 12);
		NUMBERS(document, "", "P2", rig->eyes[1].P, 12);
		return 0;
	}
	NUMBERS(document, "", "T", rig->pose.T, 3);
	if (document_find(document, "", "R")->count == 3) {
		NUMBERS(document, "", "R", vector, 3);
		rotation_from_vector(rig->pose.R, vector);
	} else {
		NUMBERS(document, "", "R", rig->pose.R, 9);
	}
	return 0;
}

int read_opencv(const struct reading *reading, struct error *error)
{
	bool reversed = !has_intrinsics(reading->documents[0]);
	const struct document *inner = reading->documents[reversed],
			      *outer = reading->documents[!reversed];
	struct rig *rig = reading->rigs->items;
	const double *K = rig->eyes[0].K;

	if (inner == outer && is_half(inner))
		return fail(error,
		            "%s is half of an OpenCV calibration; name both files, intrinsics (M1, "
		            "D1, M2, D2) and extrinsics (R, T), separated by a comma",
		            inner->name);
	if (!has_intrinsics(inner) || !has_extrinsics(outer))
		return rigs_refer_to_import(
			reading->rigs, "has other key names than OpenCV's M1, D1, M2, D2, R and T",
			error);
	NUMBERS(inner, "", OPENCV_M1, rig->eyes[0].K, 9);
	NUMBERS(inner, "", OPENCV_M2, rig->eyes[1].K, 9);
	if (K[6] && K[7] && !K[2] && !K[5])
		return rigs_refer_to_import(
			reading->rigs, "has transposed matrices, as MATLAB writes them", error);
	if (read_distortion(reading, 0, inner, "", OPENCV_D1, error) ||
	    read_distortion(reading, 1, inner, "", OPENCV_D2, error) ||
	    read_size(rig, inner, "", error) || read_size(rig, outer, "", error))
		return -1;
	return read_extrinsics(rig, outer, error);
}
