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
	if (!(size[0] >= 1 && size[0] <= 1e5 && size[1] >= 1 && size[1] <= 1e5))
		return fail(error, "%s has an implausible image size; download it again", path);
	/* Each matrix has its camera's offset from camera 0, times the focal length. */
	rigs_set_ideal(rigs, path, (unsigned)size[0], (unsigned)size[1],
	               (const double[]){ P[0][0], P[0][5], P[0][2], P[0][6] },
	               (P[0][3] - P[1][3]) / P[0][0]);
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
