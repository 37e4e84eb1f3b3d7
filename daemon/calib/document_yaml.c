#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "calib/document.h"

#define MAX_DEPTH 12

struct level {
	bool mapping;
	bool wants_key;
	struct entry *entry; /* where values at this level go; NULL at the top */
	const struct entry *parent;
};

struct flattener {
	struct document *document;
	struct level levels[MAX_DEPTH + 1];
	struct level *top;
};

/*
 * Mends what YAML forbids but OpenCV, editors and pasting leave in a file. Only comments and names
 * are not ASCII. The caller frees the result.
 */
static char *make_legal(const char *text)
{
	char *legal = xcalloc(2 * strlen(text) + 1, 1), *out = legal;

	for (const char *c = text; *c; c++) {
		if ((*c == '%' || *c == '`') && (c == text || c[-1] == '\n'))
			*out++ = '#';
		else if (*c == '\t')
			*out++ = ' ';
		else if ((unsigned char)*c > '~' || ((unsigned char)*c < ' ' && *c != '\n'))
			*out++ = '_';
		else
			*out++ = *c;
		if (*c == ':' && c[1] == '[')
			*out++ = ' ';
	}
	return legal;
}

static int take_key(struct flattener *flat, const char *key, unsigned line, struct error *error)
{
	struct level *top = flat->top;
	char path[256];

	/* The mappings of a list would share their paths, and no format keeps anything there. */
	if (top > flat->levels + 1 && !top[-1].mapping)
		snprintf(path, sizeof(path), "%u#%u", line, flat->document->count);
	else
		snprintf(path, sizeof(path), "%s%s%s", top->parent ? top->parent->path : "",
		         top->parent ? "." : "", key);
	top->entry = document_add(flat->document, path, line, error);
	top->wants_key = false;
	return top->entry ? 0 : -1;
}

static void note_anchor(const struct level *top, const yaml_char_t *anchor)
{
	if (anchor && top->mapping && top->entry)
		snprintf(top->entry->anchor, sizeof(top->entry->anchor), "%s",
		         (const char *)anchor);
}

/* An alias repeats a value or a list. It cannot multiply anything, since an entry is bounded. */
static void take_alias(const struct flattener *flat, const char *anchor)
{
	struct entry *entry = flat->top->entry;

	for (unsigned i = 0; entry && flat->top->mapping && i < flat->document->count; i++) {
		struct entry original = flat->document->entries[i];

		if (strcmp(original.anchor, anchor) != 0)
			continue;
		memcpy(original.path, entry->path, sizeof(entry->path));
		*entry = original;
	}
}

static int descend(struct flattener *flat, bool mapping, const yaml_char_t *anchor,
                   struct error *error)
{
	struct level *top = flat->top;

	if (top == &flat->levels[MAX_DEPTH])
		return fail(error,
		            "nested deeper than the limit of %d levels; is it the right file?",
		            MAX_DEPTH);
	note_anchor(top, anchor);
	*++flat->top = (struct level){ .mapping = mapping,
		                       .wants_key = mapping,
		                       .entry = mapping ? NULL : top->entry,
		                       .parent = top->entry };
	return 0;
}

static int take_event(struct flattener *flat, const yaml_event_t *event, struct error *error)
{
	struct level *top = flat->top;
	const char *scalar = (const char *)event->data.scalar.value;

	switch (event->type) {
	case YAML_MAPPING_START_EVENT:
		return descend(flat, true, event->data.mapping_start.anchor, error);
	case YAML_SEQUENCE_START_EVENT:
		return descend(flat, false, event->data.sequence_start.anchor, error);
	case YAML_MAPPING_END_EVENT:
	case YAML_SEQUENCE_END_EVENT:
		top = --flat->top;
		break;
	case YAML_ALIAS_EVENT:
		take_alias(flat, (const char *)event->data.alias.anchor);
		break;
	case YAML_SCALAR_EVENT:
		if (top->wants_key)
			return take_key(flat, scalar, (unsigned)event->start_mark.line + 1, error);
		note_anchor(top, event->data.scalar.anchor);
		if (top->entry && *scalar)
			entry_append(top->entry, scalar);
		break;
	default:
		return 0;
	}
	top->wants_key = top->mapping;
	return 0;
}

int document_parse_yaml(struct document *document, const char *text, struct error *error)
{
	struct flattener flat = { .document = document, .top = flat.levels };
	yaml_parser_t parser;
	bool tabbed = strstr(text, "\n\t");
	char *legal;
	size_t line = 0;
	int result = 0;

	if (!yaml_parser_initialize(&parser))
		return fail(error, "out of memory");
	legal = make_legal(text);
	yaml_parser_set_input_string(&parser, (const unsigned char *)legal, strlen(legal));
	for (bool ended = false; !ended && result == 0;) {
		yaml_event_t event;

		if (!yaml_parser_parse(&parser, &event)) {
			line = parser.problem_mark.line;
			result = fail(error, "not valid YAML (%s); %s", parser.problem,
			              tabbed ? "it is indented with tabs, so use spaces"
			                     : "check this line and the one before");
			break;
		}
		line = event.start_mark.line;
		ended = event.type == YAML_STREAM_END_EVENT;
		result = take_event(&flat, &event, error);
		yaml_event_delete(&event);
	}
	yaml_parser_delete(&parser);
	free(legal);
	return result ? fail(error, "%s:%zu: %s", document->name, line + 1, error->text) : 0;
}
