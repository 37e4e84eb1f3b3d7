#include "source/images/dataset.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/path.h"
#include "calib/kitti.h"
#include "calib/load.h"
#include "source/images/times.h"

/* The search gives up quickly on a folder that is no data set, such as a home directory. */
#define MAX_DEPTH 4
#define MAX_FOLDERS 256

#define KITTI_PREFIX "image_"

/* Where a sequence has several of these, the first counts. */
static const char *const eye_folders[][2] = {
	{ "cam0", "cam1" },       { "image_0", "image_1" },        { "image_00", "image_01" },
	{ "image_2", "image_3" }, { "image_02", "image_03" },      { "left", "right" },
	{ "Left", "Right" },      { "image_left", "image_right" },
};

/* The folder of one eye, which has the pictures either itself or in "data". */
struct eye_folder {
	char path[PATH_MAX];
	char name[NAME_MAX + 1];
	char sequence[PATH_MAX]; /* its parent */
	int kitti_camera;        /* from 0 to 3, or -1 */
};

static void locate(struct eye_folder *eye, const struct listing *listing)
{
	const char *number = eye->name + strlen(KITTI_PREFIX);

	path_split(listing->folder, eye->path, eye->name);
	if (strcmp(eye->name, "data") != 0)
		memcpy(eye->path, listing->folder, sizeof(eye->path));
	path_split(eye->path, eye->sequence, eye->name);
	eye->kitti_camera = -1;
	if (strncmp(eye->name, KITTI_PREFIX, strlen(KITTI_PREFIX)) != 0)
		return;
	number += number[0] == '0' && number[1];
	if (number[0] >= '0' && number[0] <= '3' && !number[1])
		eye->kitti_camera = number[0] - '0';
}

bool dataset_has_eyes(const char *folder, char eyes[2][PATH_MAX])
{
	for (size_t i = 0; i < COUNT(eye_folders); i++)
		if (path_is_folder(path_join(eyes[0], folder, eye_folders[i][0])) &&
		    path_is_folder(path_join(eyes[1], folder, eye_folders[i][1])))
			return true;
	return false;
}

/* Archives that were made on a Mac have a shadow of the whole tree. */
static int may_be_subfolder(const struct dirent *entry)
{
	return entry->d_type != DT_REG && entry->d_name[0] != '.' &&
	       strcmp(entry->d_name, "__MACOSX") != 0;
}

struct walk {
	unsigned count;
	struct {
		char path[PATH_MAX];
		unsigned depth;
	} folders[MAX_FOLDERS];
};

static void queue_subfolders(struct walk *walk, unsigned parent)
{
	const char *folder = walk->folders[parent].path;
	struct dirent **entries = NULL;
	int count = scandir(folder, &entries, may_be_subfolder, versionsort);

	for (int i = 0; i < count; i++) {
		if (walk->count < MAX_FOLDERS &&
		    path_is_folder(
			    path_join(walk->folders[walk->count].path, folder, entries[i]->d_name)))
			walk->folders[walk->count++].depth = walk->folders[parent].depth + 1;
		free(entries[i]);
	}
	free(entries);
}

int dataset_find_eyes(const char *root, char eyes[2][PATH_MAX], struct error *error)
{
	struct walk *walk = xcalloc(1, sizeof(*walk));
	unsigned found = 0, first = 0;

	snprintf(walk->folders[walk->count++].path, PATH_MAX, "%s", root);
	for (unsigned i = 0; i < walk->count; i++) {
		/* Deeper ones, such as the exports that TUM-VI adds, are no rivals. */
		if (found && walk->folders[i].depth > walk->folders[first].depth)
			break;
		if (dataset_has_eyes(walk->folders[i].path, eyes))
			first = found++ ? first : i;
		else if (walk->folders[i].depth < MAX_DEPTH)
			queue_subfolders(walk, i);
	}
	if (found == 1)
		dataset_has_eyes(walk->folders[first].path, eyes);
	else if (found)
		error_set(error, "%s holds %u sequences; name one of them, such as %s", root, found,
		          walk->folders[first].path);
	else
		error_set(error,
		          "%s holds no PNG, JPEG, PGM, PPM or BMP picture, and no folders of left "
		          "and right ones; name the folders as images:LEFT,RIGHT",
		          root);
	free(walk);
	return found == 1 ? 0 : -1;
}

bool dataset_is_one_eye(const struct listing *listing)
{
	struct eye_folder eye;

	locate(&eye, listing);
	for (size_t i = 0; i < 2 * COUNT(eye_folders); i++)
		if (strcmp(eye.name, eye_folders[i / 2][i % 2]) == 0)
			return true;
	return false;
}

void dataset_read_times(struct listing *listing)
{
	enum times_format format = TIMES_BY_NAME;
	struct eye_folder eye;
	char path[PATH_MAX];

	locate(&eye, listing);
	path_join(path, eye.path, "data.csv");
	if (eye.kitti_camera >= 0) {
		format = TIMES_DATES;
		if (!path_exists(path_join(path, eye.path, "timestamps.txt"))) {
			format = TIMES_SECONDS;
			path_join(path, eye.sequence, "times.txt");
		}
	}
	times_from_file(listing, path, format);
	if (!listing->timed)
		times_from_names(listing);
	if (!listing->timed && path_exists(path))
		log_line(LOG_WARNING,
		         "%s does not give each picture a time of its own, so they play at "
		         "camera.fps",
		         path);
}

int dataset_list_eye(struct listing *listing, const char *path, struct error *error)
{
	char data[PATH_MAX];

	if (listing_read(listing, path, error))
		return -1;
	if (!listing->count && path_is_folder(path_join(data, path, "data"))) {
		listing_finish(listing);
		return listing_read(listing, data, error);
	}
	return 0;
}

static void read_euroc_calibration(const struct eye_folder eyes[2], struct source_info *info)
{
	struct depth_config config = { .calibration.count = 2 };

	for (unsigned i = 0; i < 2; i++) {
		char path[PATH_MAX];

		if (!path_exists(path_join(path, eyes[i].path, "sensor.yaml")) ||
		    strlen(path) >= CONFIG_MAX_TEXT)
			return;
		memcpy(config.calibration.item[i], path, strlen(path));
	}
	calib_load(&config, &info->rigs, &info->rigs_error);
}

void dataset_read_calibration(const struct listing listings[2], struct source_info *info)
{
	struct eye_folder eyes[2];
	char path[PATH_MAX];

	locate(&eyes[0], &listings[0]);
	locate(&eyes[1], &listings[1]);
	if (path_same(eyes[0].path, eyes[1].path))
		return;
	if (eyes[0].kitti_camera < 0 || eyes[1].kitti_camera < 0)
		read_euroc_calibration(eyes, info);
	else if (path_exists(path_join(path, eyes[0].sequence, "calib.txt")) ||
	         path_exists(path_join(path, eyes[0].sequence, "../calib_cam_to_cam.txt")))
		kitti_load(path, (const int[]){ eyes[0].kitti_camera, eyes[1].kitti_camera },
		           info->mode.plane_width, info->mode.plane_height, &info->rigs,
		           &info->rigs_error);
}
