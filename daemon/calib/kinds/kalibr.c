/* Kalibr's camchain, and EuRoC's sensor.yaml, which describes a camera in the same words. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "calib/kinds/kinds.h"
#include "calib/lens.h"
#include "formats/matrix.h"

/* How far the focal lengths of two lenses of one type differ, as a share. */
#define ALIKE 0.05

static int read_pinhole(const struct reading *reading, unsigned eye, const char *prefix,
                        struct error *error)
{
	const struct document *document = reading->documents[eye];
	const char *model = document_word(document, prefix, "camera_model", "pinhole");
	struct rig *rig = reading->rigs->items;
	double k[4];

	if (!text_same_name(model, "pinhole")) {
		error_set(error, "has the camera model \"%s\"", model);
		return rigs_refer_to_import(reading->rigs, error->text, error);
	}
	NUMBERS(document, prefix, "intrinsics", k, 4);
	lens_set_intrinsics(&rig->eyes[eye], k[0], k[1], k[2], k[3]);
	if (read_distortion(reading, eye, document, prefix,
	                    "distortion_coeffs|distortion_coefficients", error))
		return -1;
	return read_size(rig, document, prefix, error);
}

static int read_pose(struct pose *pose, const struct document *document, const char *prefix,
                     const char *name, struct error *error)
{
	double m[16];

	NUMBERS(document, prefix, name, m, 16);
	*pose = (struct pose){ { m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10] },
		               { m[3], m[7], m[11] } };
	if (m[12] || m[13] || m[14] || m[15] != 1 || !matrix_is_rotation(pose->R))
		return fail(error,
		            "%s: implausible %s%s: it is not a rotation and a translation above 0 "
		            "0 0 1; check its numbers",
		            document->name, prefix, name);
	return 0;
}

int read_euroc(const struct reading *reading, struct error *error)
{
	struct pose to_body[2];

	for (unsigned eye = 0; eye < 2; eye++)
		if (read_pinhole(reading, eye, "", error) ||
		    read_pose(&to_body[eye], reading->documents[eye], "", "T_BS", error))
			return -1;
	reading->rigs->items->pose = pose_then(to_body[0], pose_inverse(to_body[1]));
	return 0;
}

/* What comes before the keys of each camera. */
static const char *const prefixes[] = { "cam0.",  "cam1.",  "cam2.",  "cam3.", "cam4.",  "cam5.",
	                                "cam6.",  "cam7.",  "cam8.",  "cam9.", "cam10.", "cam11.",
	                                "cam12.", "cam13.", "cam14.", "cam15." };

static const struct entry *field_of(const struct document *document, unsigned camera,
                                    const char *name)
{
	return document_find(document, prefixes[camera], name);
}

static bool is_for_color(const struct document *document, unsigned camera)
{
	const struct entry *topic = field_of(document, camera, "rostopic");

	return topic && (strcasestr(topic->word, "color") || strcasestr(topic->word, "rgb"));
}

static bool are_alike(const struct document *document, unsigned a, unsigned b)
{
	const struct entry *one = field_of(document, a, "intrinsics"),
			   *other = field_of(document, b, "intrinsics");
	/* Every model ends with fx, fy, cx and cy. */
	unsigned fx = one->count - 4;

	return one->count == other->count && fx < DOCUMENT_MAX_VALUES &&
	       fabs(one->numbers[fx] / other->numbers[fx] - 1) < ALIKE &&
	       is_for_color(document, a) == is_for_color(document, b);
}

/* The first two cameras with like lenses, or else the first two. */
static void guess_pair(const struct document *document, unsigned count, unsigned pair[2])
{
	for (pair[1] = 1; pair[1] < count; pair[1]++)
		for (pair[0] = 0; pair[0] < pair[1]; pair[0]++)
			if (are_alike(document, pair[0], pair[1]))
				return;
	pair[0] = 0;
	pair[1] = 1;
}

static unsigned camera_named(const char *name, unsigned count)
{
	char prefix[CONFIG_MAX_TEXT + 1];
	unsigned camera = 0;

	snprintf(prefix, sizeof(prefix), "%s.", name);
	while (camera < count && !text_same_name(prefix, prefixes[camera]))
		camera++;
	return camera;
}

static int choose_pair(const struct reading *reading, unsigned pair[2], struct error *error)
{
	const struct document *document = reading->documents[0];
	const struct config_pair *wanted = reading->cameras;
	unsigned count = 0, guess[2];

	while (count < COUNT(prefixes) && field_of(document, count, "intrinsics"))
		count++;
	if (count < 2)
		return fail(error, "%s has only one camera" RIG_AGAIN, document->name);
	guess_pair(document, count, guess);
	for (unsigned eye = 0; eye < 2; eye++)
		pair[eye] = wanted->count ? camera_named(wanted->item[eye], count) : guess[eye];
	if (pair[0] == count || pair[1] == count || pair[0] == pair[1])
		return fail(
			error,
			"%s has cam0 to cam%u, and depth.cameras does not name two of them; set "
			"depth.cameras = cam%u,cam%u",
			document->name, count - 1, guess[0], guess[1]);
	if (count > 2 && !wanted->count)
		error_set(&reading->rigs->warning,
		          "it has %u cameras, of which cam%u,cam%u were taken; set depth.cameras "
		          "to be sure of the pair",
		          count, pair[0], pair[1]);
	return 0;
}

/* To a camera from any frame that it has in common with the cameras from `first` to `last`. */
static int read_camera_pose(struct pose *pose, const struct document *document, unsigned camera,
                            unsigned first, unsigned last, struct error *error)
{
	bool chained = field_of(document, last, "T_cn_cnm1");
	struct pose link;

	if (!chained && field_of(document, last, "T_cam_imu"))
		return read_pose(pose, document, prefixes[camera], "T_cam_imu", error);
	if (!chained && field_of(document, last, "T_imu_cam")) {
		if (read_pose(&link, document, prefixes[camera], "T_imu_cam", error))
			return -1;
		*pose = pose_inverse(link);
		return 0;
	}
	/* T_cn_cnm1 leads to a camera from the one before it. */
	*pose = (struct pose){ .R = { [0] = 1, [4] = 1, [8] = 1 } };
	while (++first <= camera) {
		if (read_pose(&link, document, prefixes[first], "T_cn_cnm1", error))
			return -1;
		*pose = pose_then(*pose, link);
	}
	return 0;
}

int read_kalibr(const struct reading *reading, struct error *error)
{
	struct pose poses[2];
	unsigned pair[2];

	if (choose_pair(reading, pair, error))
		return -1;
	for (unsigned eye = 0; eye < 2; eye++)
		if (read_pinhole(reading, eye, prefixes[pair[eye]], error) ||
		    read_camera_pose(&poses[eye], reading->documents[0], pair[eye],
		                     MIN(pair[0], pair[1]), MAX(pair[0], pair[1]), error))
			return -1;
	reading->rigs->items->pose = pose_then(pose_inverse(poses[0]), poses[1]);
	return 0;
}
