#include "base/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/unicode.h"

void json_init(struct json *json)
{
	json->needs_comma = false;
	json->out = must(open_memstream(&json->text, &json->size));
}

char *json_finish(struct json *json)
{
	fclose(json->out);
	return must(json->text);
}

static FILE *begin_value(struct json *json, const char *key)
{
	if (json->needs_comma)
		fputs(", ", json->out);
	if (key)
		fprintf(json->out, "\"%s\": ", key);
	json->needs_comma = true;
	return json->out;
}

void json_open(struct json *json, const char *key, char bracket)
{
	fputc(bracket, begin_value(json, key));
	json->needs_comma = false;
}

void json_close(struct json *json, char bracket)
{
	fputc(bracket, json->out);
	json->needs_comma = true;
}

void json_string(struct json *json, const char *key, const char *value)
{
	FILE *out = begin_value(json, key);
	char *clean;

	if (!value || !*value) {
		fputs("null", out);
		return;
	}
	clean = must(strdup(value));
	unicode_make_printable(clean);
	fputc('"', out);
	for (const char *c = clean; *c; c++) {
		if (*c == '"' || *c == '\\')
			fputc('\\', out);
		fputc(*c, out);
	}
	fputc('"', out);
	free(clean);
}

void json_integer(struct json *json, const char *key, int64_t value)
{
	fprintf(begin_value(json, key), "%" PRId64, value);
}

void json_number(struct json *json, const char *key, double value)
{
	if (isfinite(value))
		fprintf(begin_value(json, key), "%.7g", value);
	else
		json_string(json, key, NULL);
}
