#include "source/csi/inventory.h"

#include <string.h>

#include "source/csi/modes.h"

static int read_modes(const struct port_entry *entry, const char **board, struct port_modes *modes,
                      struct error *error)
{
	struct port port;

	modes->count = 0;
	if (port_open(&port, entry, error))
		return -1;
	*board = port.board->name;
	modes_list(&port, &(struct port_wish){ 0 }, modes);
	port_close(&port);
	return 0;
}

/* Sensors behind a multiplexer share a node, and can only take turns. */
static bool make_a_pair(const struct port_entry *a, const struct port_entry *b)
{
	return strcmp(a->model, b->model) == 0 && strcmp(a->node, b->node) != 0;
}

void inventory_choose(const struct port_list *list, bool any_single, struct port_choice *choice,
                      struct error *why_not)
{
	const struct port_entry *items = list->items;
	bool single[PORTS_MAX] = { false };
	struct error trouble = list->error;
	unsigned cameras = 0;

	for (unsigned i = 0; i < list->count; i++) {
		struct port_modes modes;
		const char *board;

		read_modes(&items[i], &board, &modes, &trouble);
		single[i] = modes.count && !any_single && !modes_have_double_width(&modes);
		if (modes.count && !single[i]) {
			*choice = (struct port_choice){ 1, { items[i] } };
			cameras++;
		}
		for (unsigned left = 0; left < i; left++) {
			if (single[left] && single[i] && make_a_pair(&items[left], &items[i])) {
				*choice = (struct port_choice){ 2, { items[left], items[i] } };
				cameras++;
			}
		}
	}
	*why_not = trouble;
	if (cameras == 1)
		return;
	choice->count = 0;
	if (*trouble.text || !list->count)
		return;
	error_set(why_not, "%s; name the ports with camera.source and camera.right_source: ",
	          cameras ? "the bare sensors make several stereo cameras"
	                  : "no stereo camera is present, and no two bare sensors make a pair");
	ports_describe(list, why_not);
}

static bool same_size(const struct port_mode *a, const struct port_mode *b)
{
	return a->width == b->width && a->height == b->height && a->bits == b->bits;
}

/* A line for each size and depth, with the formats in which it can be stored. */
static void print_modes(const struct port_modes *modes, FILE *out)
{
	for (unsigned i = 0; i < modes->count; i++) {
		const struct port_mode *mode = &modes->items[i];
		unsigned first = 0;

		while (!same_size(&modes->items[first], mode))
			first++;
		if (first < i)
			continue;
		fprintf(out, "    %ux%u%s, %u bits, as", mode->width, mode->height,
		        mode->any_size ? " or any size" : "", mode->bits);
		for (unsigned other = i; other < modes->count; other++)
			if (same_size(&modes->items[other], mode))
				fprintf(out, "%s %s", other > i ? "," : "",
				        modes->items[other].format->fourcc);
		fputc('\n', out);
	}
	if (!modes->count)
		fputs("    no mode that stereod reads\n", out);
}

void inventory_print(const struct port_list *list, FILE *out)
{
	if (*list->error.text)
		fprintf(out, "%s\n", list->error.text);
	for (const struct port_entry *entry = list->items; entry < list->items + list->count;
	     entry++) {
		struct port_modes modes;
		struct error error;
		const char *board;

		if (read_modes(entry, &board, &modes, &error)) {
			fprintf(out, "%s\n", error.text);
			continue;
		}
		fprintf(out, "%s  %s  %s  %s\n", entry->name, entry->sensor, board, entry->node);
		print_modes(&modes, out);
	}
}
