#include "source/camera/discover.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/unicode.h"
#include "source/camera/label.h"

/* `survey` is NULL for a node that could not be opened, and `error` then says why. */
typedef void visit_fn(void *user, const struct node *node, const struct survey *survey,
                      const struct error *error);

static int is_video_node(const struct dirent *entry)
{
	return strncmp(entry->d_name, "video", 5) == 0 && entry->d_name[5] &&
	       !entry->d_name[5 + strspn(entry->d_name + 5, "0123456789")];
}

/* Returns how many there were. */
static unsigned visit_nodes(visit_fn *visit, void *user)
{
	struct dirent **entries = NULL;
	int count = scandir("/dev", &entries, is_video_node, versionsort);
	unsigned visited = 0;

	for (int i = 0; i < count; i++) {
		char path[sizeof(entries[i]->d_name) + 8];
		struct survey survey;
		struct error error;
		struct node node;
		int result;

		snprintf(path, sizeof(path), "/dev/%s", entries[i]->d_name);
		free(entries[i]);
		result = node_open(&node, path, NODE_VIDEO, &error);
		if (result == -ENOTTY || result == -ENOENT || result == -ENODEV)
			continue;
		if (result == 0)
			survey_node(&survey, &node);
		visit(user, &node, result ? NULL : &survey, &error);
		node_close(&node);
		visited++;
	}
	free(entries);
	return visited;
}

static const char *model_name(const struct node *node, const struct survey *survey)
{
	return survey->profile ? survey->profile->name : node->card;
}

struct camera_search {
	const struct camera_config *config;
	const struct port_choice *ports;
	/*
	 * Nodes with a stereo mode that fits; then those that fit only because the config says so.
	 */
	struct tier {
		unsigned count;
		char path[CONFIG_MAX_TEXT];
		struct error paths;
	} tiers[2];
	struct error open_error, near_miss, others;
};

static bool has_stereo_mode(const struct survey *survey)
{
	static const struct camera_config anything;

	return survey_choose(survey, &anything, true);
}

static bool is_of_ports(const struct port_choice *ports, const struct node *node)
{
	for (unsigned i = 0; i < ports->count; i++)
		if (strcmp(ports->entries[i].node, node->path) == 0)
			return true;
	return false;
}

static void rank_node(void *user, const struct node *node, const struct survey *survey,
                      const struct error *error)
{
	struct camera_search *search = user;
	const struct camera_config *config = search->config;
	/* A board's other nodes take any format, so beside its sensors only one on USB counts. */
	bool insists = (config->format || config->layout != LAYOUT_AUTO) &&
	               (!search->ports->count || (survey && survey->vendor));
	struct tier *tier = search->tiers;

	if (!survey) {
		search->open_error = *error;
		return;
	}
	if (is_of_ports(search->ports, node))
		return;
	if (!label_matches(node, survey, config)) {
		if (has_stereo_mode(survey))
			error_append(&search->others, "; %s has serial \"%s\"", node->path,
			             survey->serial);
		return;
	}
	if (!survey_choose(survey, config, true)) {
		if (!insists || !survey_choose(survey, config, false)) {
			if (has_stereo_mode(survey) ||
			    (survey->profile && survey->offer_count && !*search->near_miss.text))
				survey_explain(survey, node->path, config, &search->near_miss);
			return;
		}
		tier++;
	}
	snprintf(tier->path, sizeof(tier->path), "%s", node->path);
	error_append(&tier->paths, "%s%s (%s, serial %s)", tier->count++ ? ", " : "",
	             survey->stable_path, model_name(node, survey),
	             *survey->serial ? survey->serial : "none");
}

int discover_camera(const struct camera_config *config, bool tries_ports, char *path, size_t size,
                    struct port_choice *ports, struct error *error)
{
	struct camera_search search = { .config = config, .ports = ports };
	struct port_list list = { 0 };
	const struct tier *tier;
	struct error of_ports;

	if (tries_ports && !config->serial.count)
		ports_list(&list);
	inventory_choose(&list, config->layout != LAYOUT_AUTO, ports, &of_ports);
	visit_nodes(rank_node, &search);
	tier = &search.tiers[search.tiers[0].count ? 0 : 1];
	if (!tier->count && ports->count)
		return 0;
	ports->count = 0;
	if (tier->count == 1) {
		snprintf(path, size, "%s", tier->path);
		return 0;
	}
	/* Several nodes that fit only because the config says so are those of the ports. */
	if (tier->count && (tier == search.tiers || !*of_ports.text))
		error_set(error,
		          "several stereo cameras are present; choose one with camera.serial, or "
		          "by its path with camera.source: %s",
		          tier->paths.text);
	else if (*search.open_error.text)
		return fail(error, "%s", search.open_error.text);
	else if (*search.near_miss.text)
		*error = search.near_miss;
	else if (*of_ports.text)
		*error = of_ports;
	else if (config->serial.count)
		error_set(error,
		          "no stereo camera with serial \"%s\" is present%s; plug it in, or "
		          "correct camera.serial",
		          config->serial.item[0], search.others.text);
	else
		error_set(error, "no stereo camera is present; plug one in, or name one that is "
		                 "not recognised with camera.source and camera.layout");
	return -ENODEV;
}

static void print_line(FILE *out, struct error line)
{
	unicode_make_printable(line.text);
	fprintf(out, "%s\n", line.text);
}

static void print_offer(FILE *out, const struct node *node, const struct offer *offer)
{
	double fps[SURVEY_MAX_RATES];
	unsigned count = survey_rates(node, offer, fps);
	struct error line;

	error_set(&line, offer->width ? "    %-4s %ux%u" : "    %-4s any size",
	          offer->format->fourcc, offer->width, offer->height);
	for (unsigned i = 0; i < count; i++)
		error_append(&line, "%s%.4g", i ? ", " : " at ", fps[i]);
	error_append(&line, "%s", count ? " fps" : "");
	print_line(out, line);
}

struct listing {
	FILE *out;
	bool has_ports;
};

static void print_node(void *user, const struct node *node, const struct survey *survey,
                       const struct error *error)
{
	const struct listing *listing = user;
	FILE *out = listing->out;
	unsigned stereo = 0;
	struct label label;
	struct error line;

	if (!survey) {
		print_line(out, *error);
		return;
	}
	/* A board has many nodes, of which its ports say all that matters. */
	if (listing->has_ports && !survey->vendor && !has_stereo_mode(survey))
		return;
	error_set(&line, "%s  %s", node->path, model_name(node, survey));
	if (survey->vendor)
		error_append(&line, "  usb %04x:%04x", survey->vendor, survey->product);
	if (*survey->serial)
		error_append(&line, "  serial %s", survey->serial);
	label = label_read(node, survey);
	if (*label.text)
		error_append(&line, "  label %s", label.text);
	if (strcmp(survey->stable_path, node->path) != 0)
		error_append(&line, "  %s", survey->stable_path);
	print_line(out, line);
	for (unsigned i = 0; i < survey->offer_count; i++) {
		const struct offer *offer = &survey->offers[i];

		if (profile_is_stereo(survey->profile, offer->format, offer->width,
		                      offer->height)) {
			print_offer(out, node, offer);
			stereo++;
		}
	}
	if (!stereo) {
		error_set(&line, "    no stereo mode recognised; formats: %s", survey->fourccs);
		print_line(out, line);
	}
}

void discover_print(FILE *out)
{
	struct port_list list;

	ports_list(&list);
	inventory_print(&list, out);
	if (!visit_nodes(print_node, &(struct listing){ out, list.count }))
		fputs("no video capture device is present; plug a camera in\n", out);
}
