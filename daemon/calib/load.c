#include "calib/load.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/path.h"
#include "base/unicode.h"
#include "calib/foreign.h"
#include "calib/formats.h"

static char first_significant(const char *text)
{
	for (;;) {
		text += strspn(text, " \t\n");
		if (*text != '#' && *text != ';')
			return *text;
		text += strcspn(text, "\n");
	}
}

static int parse(struct document *document, const char *text, struct error *error)
{
	char first = first_significant(text);

	if (!first)
		return fail(error, "%s is empty; name the file that the calibration wrote",
		            document->name);
	return first == '[' ? document_parse_ini(document, text, error)
	                    : document_parse_yaml(document, text, error);
}

static int load_document(struct document *document, const char *path, struct error *error)
{
	char *text = file_read_text(path, FILE_MAX_SETTINGS_SIZE, error);
	int result;

	document->name = path;
	result = text ? parse(document, unicode_make_plain(text), error) : -1;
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
		result = load_document(&documents[i], files->item[i], error);
	if (result == 0)
		result = calib_read_documents(&reading, error);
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
