#include "calib/load.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/path.h"
#include "base/unicode.h"
#include "calib/foreign.h"
#include "calib/kinds/kinds.h"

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

static int read_documents(const struct reading *reading, struct error *error)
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

static char first_significant(const char *text)
{
	for (;;) {
		text += strspn(text, " \t\n");
		if (*text != '#' && *text != ';')
			return *text;
		text += strcspn(text, "\n");
	}
}

/* A file that fails before any key that is known here may be of a kind that the tool reads. */
static int load_document(struct document *document, const char *path, const struct rigs *rigs,
                         struct error *error)
{
	char *text = file_read_text(path, FILE_MAX_SETTINGS_SIZE, error);
	int first = text ? first_significant(unicode_make_plain(text)) : '\0', result = -1;

	document->name = path;
	if (first)
		result = first == '[' ? document_parse_ini(document, text, error)
		                      : document_parse_yaml(document, text, error);
	if (text && !first)
		error_set(error, "%s is empty; name the file that the calibration wrote", path);
	else if (result && !recognise(document) && access(path, R_OK) == 0)
		error_append(error,
		             " (or, if another program wrote it so, convert it with: %s --out DIR)",
		             rigs->import_command.text);
	free(text);
	return result;
}

static int read_files(const struct depth_config *config, struct rigs *rigs, struct error *error)
{
	const struct config_pair *files = &config->calibration;
	struct document *documents = xcalloc(files->count, sizeof(*documents));
	struct reading reading = { { documents, &documents[files->count - 1] },
		                   &config->cameras,
		                   rigs };
	int result = 0;

	for (unsigned i = 0; i < files->count && result == 0; i++)
		result = load_document(&documents[i], files->item[i], rigs, error);
	if (result == 0)
		result = read_documents(&reading, error);
	free(documents);
	return result;
}

int calib_load(const struct depth_config *config, struct rigs *rigs, struct error *error)
{
	const struct config_pair *files = &config->calibration, *cameras = &config->cameras;
	const char *kind = NULL;

	memset(rigs, 0, sizeof(*rigs));
	snprintf(rigs->origin, sizeof(rigs->origin), "%.140s%s%.140s", files->item[0],
	         files->count > 1 ? "," : "", files->item[1]);
	error_set(&rigs->import_command, "stereod-calibrate import");
	for (unsigned i = 0; i < files->count; i++)
		path_append_quoted(&rigs->import_command, files->item[i]);
	if (cameras->count)
		error_append(&rigs->import_command, " --cameras %.8s,%.8s", cameras->item[0],
		             cameras->item[1]);
	if (read_files(config, rigs, error) == 0)
		return 0;
	for (unsigned i = 0; i < files->count && !kind; i++)
		kind = foreign_kind(files->item[i]);
	if (kind)
		rigs_refer_to_import(rigs, kind, error);
	rigs->count = 0;
	return fail(error, "calibration: %s", error->text);
}
