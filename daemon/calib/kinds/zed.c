/* Stereolabs' factory file, with a section for each eye at each size. */
#include <stdio.h>

#include "calib/kinds/kinds.h"
#include "calib/lens.h"
#include "formats/matrix.h"

/*
 * Reads the keys in `names`, which ends with NULL. Those after the first `required` may be absent.
 */
static int read_values(const struct document *document, const char *prefix,
                       const char *const *names, size_t required, double *values,
                       struct error *error)
{
	for (size_t i = 0; names[i]; i++) {
		values[i] = 0;
		if (i < required || document_find(document, prefix, names[i]))
			NUMBERS(document, prefix, names[i], &values[i], 1);
	}
	return 0;
}

static int read_eye(struct stereod_eye *eye, const struct document *document, const char *side,
                    const char *mode, struct error *error)
{
	static const char *const pinhole[] = { "fx", "fy", "cx", "cy", NULL };
	static const char *const fisheye[] = { "k1", "k2", "k3", "k4", NULL };
	static const char *const rational[] = {
		"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6", NULL
	};
	char section[32], shared[32];
	double k[4];

	snprintf(section, sizeof(section), "%s_cam_%s.", side, mode);
	snprintf(shared, sizeof(shared), "%s_disto.", side);
	if (read_values(document, section, pinhole, 4, k, error))
		return -1;
	lens_set_intrinsics(eye, k[0], k[1], k[2], k[3]);
	if (document_find(document, section, "k4") && !document_find(document, section, "p1|p2")) {
		eye->model = STEREOD_MODEL_EQUIDISTANT;
		return read_values(document, section, fisheye, 4, eye->D, error);
	}
	/*
	 * The maker's software prefers these terms, which hold for all sizes, to the section's own.
	 */
	if (read_values(document, shared, rational, 0, eye->D, error))
		return -1;
	/* Early files end at k2. */
	if (!eye->D[0] && read_values(document, section, rational, 2, eye->D, error))
		return -1;
	eye->model = eye->D[5] || eye->D[6] || eye->D[7] ? STEREOD_MODEL_RATIONAL
	                                                 : STEREOD_MODEL_PLUMB_BOB;
	return 0;
}

/* OpenCV's T is (-Baseline, TY, TZ) in millimetres, and its rotation vector (RX, CV, RZ). */
static int read_pose(struct pose *pose, const struct document *document, const char *mode,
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
		pose->T[i] = (i ? values[i] : -values[i]) / 1000;
	rotation_from_vector(pose->R, values + 3);
	return 0;
}

int read_zed(const struct reading *reading, struct error *error)
{
	static const struct {
		const char *name;
		unsigned width, height;
	} modes[RIGS_MAX] = {
		{ "hd", 1280, 720 }, { "2k", 2208, 1242 },      { "fhd", 1920, 1080 },
		{ "vga", 672, 376 }, { "fhd1200", 1920, 1200 }, { "svga", 960, 600 }
	};
	const struct document *document = reading->documents[0];
	struct rigs *rigs = reading->rigs;

	rigs->count = 0;
	for (size_t i = 0; i < COUNT(modes); i++) {
		struct rig *rig = &rigs->items[rigs->count];
		char prefix[32];

		snprintf(prefix, sizeof(prefix), "left_cam_%s.", modes[i].name);
		if (!document_find(document, prefix, "fx"))
			continue;
		rig->width = modes[i].width;
		rig->height = modes[i].height;
		if (read_eye(&rig->eyes[0], document, "left", modes[i].name, error) ||
		    read_eye(&rig->eyes[1], document, "right", modes[i].name, error) ||
		    read_pose(&rig->pose, document, modes[i].name, error))
			return -1;
		rigs->count++;
	}
	return 0;
}
