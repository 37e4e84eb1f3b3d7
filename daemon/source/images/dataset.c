#include "source/images/dataset.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/path.h"
#include "calib/kitti.h"
#include "calib/load.h"
#include "source/eye_names.h"
#include "source/images/times.h"

/* The search gives up quickly on a folder that is no data set, such as a home directory. */
#define MAX_DEPTH 4
#define MAX_FOLDERS 256

#define KITTI_PREFIX "image_"

/* The folder of one eye, which has the pictures either itself or in "data" or "images". */
struct eye_folder {
	char path[PATH_MAX];
	char name[NAME_MAX + 1];
	char sequence[PATH_MAX]; /* its parent */
	int kitti_camera;        /* from 0 to 3, or -1 */
};

struct walk {
	unsigned count;
	struct {
		char path[PATH_MAX];
		unsigned depth;
	} folders[MAX_FOLDERS];
};

static void locate(struct eye_folder *eye, const struct listing *listing)
{
	const char *number = eye->name + strlen(KITTI_PREFIX);

	path_split(listing->folder, eye->path, eye->name);
	if (strcmp(eye->name, "data") != 0 && strcmp(eye->name, "images") != 0)
		memcpy(eye->path, listing->folder, sizeof(eye->path));
	path_split(eye->path, eye->sequence, eye->name);
	eye->kitti_camera = -1;
	if (strncmp(eye->name, KITTI_PREFIX, strlen(KITTI_PREFIX)) != 0)
		return;
	number += number[0] == '0' && number[1];
	if (number[0] >= '0' && number[0] <= '3' && !number[1])
		eye->kitti_camera = number[0] - '0';
}

/* Archives that were made on a Mac have a shadow of the whole tree. */
static int may_be_subfolder(const struct dirent *entry)
{
	return entry->d_type != DT_REG && entry->d_name[0] != '.' &&
	       strcmp(entry->d_name, "__MACOSX") != 0;
}

bool dataset_is_derived(const char *name)
{
	return fnmatch("?(*[!a-z])@(depth|disp|disparity|flow|label|mask|seg)?(s)?([!a-z]*)", name,
	               FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

static bool has_pictures(const char *path)
{
	struct listing listing = { 0 };
	struct error ignored;
	bool found = dataset_list_eye(&listing, path, &ignored) == 0 && listing.count;

	listing_finish(&listing);
	return found;
}

/*
 * Returns how many pairs of folders there are. In order of weight, the best has pictures, is not
 * derived, has the surest names, and the shortest: left rather than left_rectified.
 */
static unsigned pick_eyes(const char *folder, struct dirent **entries, int count,
                          char eyes[2][PATH_MAX])
{
	unsigned pairs = 0;
	size_t best = 0;

	for (int i = 0; i < count * count; i++) {
		const char *left = entries[i / count]->d_name, *right = entries[i % count]->d_name;
		size_t merit = eye_names_pair(left, right);
		char paths[2][PATH_MAX];

		if (!merit || !path_is_folder(path_join(paths[0], folder, left)) ||
		    !path_is_folder(path_join(paths[1], folder, right)))
			continue;
		pairs++;
		merit += 16 * has_pictures(paths[0]) + 8 * !dataset_is_derived(left);
		merit = (merit + 1) * NAME_MAX - strlen(left);
		if (merit > best) {
			memcpy(eyes, paths, sizeof(paths));
			best = merit;
		}
	}
	return pairs;
}

/* As pick_eyes() for one folder of the walk, whose subfolders it adds to that. */
static unsigned visit(struct walk *walk, unsigned index, char eyes[2][PATH_MAX])
{
	const char *folder = walk->folders[index].path;
	struct dirent **entries = NULL;
	int count = scandir(folder, &entries, may_be_subfolder, versionsort);
	unsigned pairs = pick_eyes(folder, entries, clamp(count, 0, MAX_FOLDERS), eyes);
	char path[PATH_MAX];
	/* TUM-VI offers the pictures of mav0 once more, in another layout. */
	const char *copy = path_exists(path_join(path, folder, "mav0")) ? "dso" : "";

	for (int i = 0; i < count; i++) {
		if (walk->count < MAX_FOLDERS && strcmp(entries[i]->d_name, copy) != 0 &&
		    path_is_folder(
			    path_join(walk->folders[walk->count].path, folder, entries[i]->d_name)))
			walk->folders[walk->count++].depth = walk->folders[index].depth + 1;
		free(entries[i]);
	}
	free(entries);
	return pairs;
}

static void explain_none(const struct walk *walk, struct error *error)
{
	unsigned first = 1;

	while (first < walk->count && !has_pictures(walk->folders[first].path))
		first++;
	error_set(error,
	          "%s holds no PNG, JPEG, PGM, PPM or BMP picture, and no folders of left and "
	          "right ones; name the folders as images:LEFT,RIGHT",
	          walk->folders->path);
	if (first < walk->count)
		error_append(error, ", or one that has both eyes' pictures, as %s may",
		             walk->folders[first].path);
}

int dataset_find_eyes(const char *root, bool deep, char eyes[2][PATH_MAX], struct error *error)
{
	struct walk *walk = xcalloc(1, sizeof(*walk));
	unsigned found = 0, first = 0, choices = 0, deepest = deep ? MAX_DEPTH : 0;

	snprintf(walk->folders[walk->count++].path, PATH_MAX, "%s", root);
	for (unsigned i = 0; i < walk->count && walk->folders[i].depth <= deepest; i++) {
		unsigned pairs = visit(walk, i, eyes);

		if (pairs && !found++) {
			choices = pairs;
			first = i;
			deepest = walk->folders[i].depth; /* deeper ones are no rivals */
		}
	}
	if (found > 1)
		error_set(error, "%s holds %u sequences; name one of them, such as %s", root, found,
		          walk->folders[first].path);
	else if (!found)
		explain_none(walk, error);
	else if (choices > 1)
		log_line(LOG_INFO,
		         "of %u pairs of folders, taking %s and %s; name any other as "
		         "images:LEFT,RIGHT",
		         choices, eyes[0], eyes[1]);
	free(walk);
	return found == 1 ? 0 : -1;
}

bool dataset_is_one_eye(const struct listing *listing)
{
	struct eye_folder eye;

	locate(&eye, listing);
	return eye_name_is_word(eye.name) ||
	       (strncmp(eye.name, KITTI_PREFIX, strlen(KITTI_PREFIX)) == 0 &&
	        eye_name_is_word(eye.name + strlen(KITTI_PREFIX)));
}

void dataset_read_times(struct listing *listing)
{
	struct eye_folder eye;
	char path[PATH_MAX];

	locate(&eye, listing);
	if (eye.kitti_camera < 0)
		path_join(path, eye.path, "data.csv");
	else if (!path_exists(path_join(path, eye.path, "timestamps.txt")))
		path_join(path, eye.sequence, "times.txt");
	times_read(listing, path);
}

int dataset_list_eye(struct listing *listing, const char *path, struct error *error)
{
	char inner[PATH_MAX];

	if (listing_read(listing, path, error))
		return -1;
	/* TUM-VI keeps the lens's vignette beside the folder of pictures. */
	if (listing->count == (size_t) !!listing_find(listing, "vignette") &&
	    (path_is_folder(path_join(inner, path, "data")) ||
	     path_is_folder(path_join(inner, path, "images"))))
		return listing_read(listing, inner, error);
	return 0;
}

/* Adds a calibration file that is there to those that `config` names. */
static bool add_file(struct depth_config *config, const char *folder, const char *name)
{
	char path[PATH_MAX];

	if (!path_exists(path_join(path, folder, name)) || strlen(path) >= CONFIG_MAX_TEXT)
		return false;
	memcpy(config->calibration.item[config->calibration.count++], path, strlen(path));
	return true;
}

void dataset_read_calibration(const struct listing listings[2], struct source_info *info)
{
	struct depth_config euroc = { 0 }, tum_vi = { 0 };
	struct eye_folder eyes[2];
	char path[PATH_MAX];

	locate(&eyes[0], &listings[0]);
	locate(&eyes[1], &listings[1]);
	if (path_same(eyes[0].path, eyes[1].path))
		return;
	if (eyes[0].kitti_camera >= 0 && eyes[1].kitti_camera >= 0 &&
	    (path_exists(path_join(path, eyes[0].sequence, "calib.txt")) ||
	     path_exists(path_join(path, eyes[0].sequence, "../calib_cam_to_cam.txt")))) {
		kitti_load(path, (const int[]){ eyes[0].kitti_camera, eyes[1].kitti_camera },
		           info->mode.plane_width, info->mode.plane_height, &info->rigs,
		           &info->rigs_error);
		info->rectified = info->rigs.items[0].width == info->mode.plane_width;
	} else if (add_file(&euroc, eyes[0].path, "sensor.yaml") &&
	           add_file(&euroc, eyes[1].path, "sensor.yaml")) {
		calib_load(&euroc, &info->rigs, &info->rigs_error);
	} else if (add_file(&tum_vi, eyes[0].sequence, "../dso/camchain.yaml")) {
		calib_load(&tum_vi, &info->rigs, &info->rigs_error);
	}
}
