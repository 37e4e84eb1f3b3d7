#include "calib/load.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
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

static int parse(struct document *document, char *text, struct error *error)
{
	char first = first_significant(text);

	if (!first)
		return fail(error, "%s is empty; name the file that the calibration wrote",
		            document->name);
	if (first == '<')
		return fail(error,
		            "%s is XML, a format that stereod does not read; save it from OpenCV "
		            "under a name that ends in .yml",
		            document->name);
	if (first == '[' && strcasestr(text, "\ncamera matrix"))
		return fail(error,
		            "%s is in the oST format, which stereod does not read; use "
		            "left.yaml,right.yaml from the same calibration",
		            document->name);
	return first == '[' ? document_parse_ini(document, text, error)
	                    : document_parse_yaml(document, text, error);
}

static int load_document(struct document *document, const char *path, struct error *error)
{
	char *text = text_read(path, error);
	int result;

	document->name = path;
	result = text ? parse(document, text_make_plain(text), error) : -1;
	free(text);
	return result;
}

int calib_load(const struct config_pair *files, struct rigs *rigs, struct error *error)
{
	struct document *documents = xcalloc(files->count, sizeof(*documents));
	const struct document *const both[2] = { documents, &documents[files->count - 1] };
	int result = 0;

	memset(rigs, 0, sizeof(*rigs));
	snprintf(rigs->origin, sizeof(rigs->origin), "%.140s%s%.140s", files->item[0],
	         files->count > 1 ? "," : "", files->item[1]);
	for (unsigned i = 0; i < files->count && result == 0; i++)
		result = load_document(&documents[i], files->item[i], error);
	if (result == 0)
		result = calib_read_documents(both, rigs, error);
	free(documents);
	if (result == 0)
		return 0;
	rigs->count = 0;
	return fail(error, "calibration: %s", error->text);
}
