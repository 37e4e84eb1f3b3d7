#include "calib/kitti.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/unicode.h"

/* Reads the line "PREFIXcamera: NUMBER...". Returns false unless it has `count` numbers. */
static bool read_numbers(const char *text, const char *prefix, int camera, double *numbers,
                         size_t count)
{
	char key[16], *end;

	snprintf(key, sizeof(key), "%s%d:", prefix, camera);
	text = strstr(text, key);
	if (!text)
		return false;
	text += strlen(key);
	for (size_t i = 0; i < count; i++, text = end) {
		numbers[i] = strtod(text, &end);
		if (end == text || !strchr(" \t\n", *end))
			return false;
	}
	return true;
}

static bool is_size(const double size[2])
{
	return size[0] >= 1 && size[0] <= 1e5 && size[1] >= 1 && size[1] <= 1e5;
}

/* The cameras as they are, for an "_extract" folder's pictures. False if they are not listed. */
static bool read_unrectified(const char *text, const int cameras[2], struct rig *rig)
{
	struct pose poses[2]; /* from camera 0 */
	double size[2];

	*rig = (struct rig){ .metric = true };
	for (unsigned i = 0; i < 2; i++) {
		rig->eyes[i].model = STEREOD_MODEL_PLUMB_BOB;
		if (!read_numbers(text, "K_0", cameras[i], rig->eyes[i].K, 9) ||
		    !read_numbers(text, "D_0", cameras[i], rig->eyes[i].D, 5) ||
		    !read_numbers(text, "R_0", cameras[i], poses[i].R, 9) ||
		    !read_numbers(text, "T_0", cameras[i], poses[i].T, 3) ||
		    !read_numbers(text, "S_0", cameras[i], size, 2) || !is_size(size))
			return false;
	}
	rig->width = (unsigned)size[0];
	rig->height = (unsigned)size[1];
	rig->pose = pose_then(pose_inverse(poses[0]), poses[1]);
	return true;
}

static int parse(const char *text, const char *path, const int cameras[2], double size[2],
                 struct rigs *rigs, struct error *error)
{
	double P[2][12];

	for (unsigned i = 0; i < 2; i++)
		if (!read_numbers(text, "P", cameras[i], P[i], 12) &&
		    !read_numbers(text, "P_rect_0", cameras[i], P[i], 12))
			return fail(error,
			            "%s has no projection matrix of 12 numbers for camera %d; "
			            "download it again, or set depth.calibration",
			            path, cameras[i]);
	read_numbers(text, "S_rect_0", cameras[0], size, 2);
	if (!is_size(size))
		return fail(error, "%s has an implausible image size; download it again", path);
	/* Each matrix has its camera's offset from camera 0, times the focal length. */
	rigs_set_ideal(rigs, path, (unsigned)size[0], (unsigned)size[1],
	               (const double[]){ P[0][0], P[0][5], P[0][2], P[0][6] },
	               (P[0][3] - P[1][3]) / P[0][0]);
	rigs->count += read_unrectified(text, cameras, &rigs->items[1]);
	return 0;
}

int kitti_load(const char *path, const int cameras[2], unsigned width, unsigned height,
               struct rigs *rigs, struct error *error)
{
	char *text = file_read_text(path, FILE_MAX_SETTINGS_SIZE, error);
	int result = text ? parse(unicode_make_plain(text), path, cameras,
	                          (double[]){ width, height }, rigs, error)
	                  : -1;

	free(text);
	return result;
}
