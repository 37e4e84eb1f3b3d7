#include "source/csi/ports.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/unicode.h"

/* Rockchip's drivers put the module's number and facing first: "m00_b_imx219 4-0010". */
static void name_model(struct port_entry *entry, const char *sensor)
{
	int prefix = 0;

	sscanf(sensor, "m%*2[0-9]_%*1[bf]_%n", &prefix);
	snprintf(entry->model, sizeof(entry->model), "%.*s", (int)strcspn(sensor + prefix, " "),
	         sensor + prefix);
}

/* A Jetson's media device and rkcif's have no bus_info, but their nodes have one for each port. */
static void name_port(struct port_entry *entry, const struct graph *graph, struct entity *node)
{
	struct v4l2_capability about = { 0 };
	const char *name = graph->info.bus_info;

	if (graph_entity_fd(node) >= 0 && graph_ioctl(node->fd, VIDIOC_QUERYCAP, &about) == 0 &&
	    strncmp((const char *)about.bus_info, name, strnlen(name, sizeof(about.bus_info))) == 0)
		name = (const char *)about.bus_info;
	snprintf(entry->name, sizeof(entry->name), "csi:%.32s", *name ? name : graph->info.model);
	unicode_make_printable(entry->name);
}

static void add_ports(void *user, const char *media)
{
	struct port_list *list = user;
	struct graph graph;
	int result = graph_open(&graph, media);

	if (result == -EACCES || result == -EPERM)
		error_set(
			&list->error,
			"permission denied for %s; the daemon's user needs read and write access, "
			"as through group \"video\", and a service DeviceAllow=char-media",
			media);
	for (unsigned i = 0; i < graph.entity_count && list->count < PORTS_MAX; i++) {
		const struct entity *sensor = &graph.entities[i];
		struct port_entry *entry = &list->items[list->count];
		struct path path;

		/* A webcam's graph has a sensor too. */
		if (!entity_is_sensor(sensor) || strcmp(graph.info.driver, "uvcvideo") == 0 ||
		    !graph_find_path(&graph, sensor, 0, &path))
			continue;
		entry->sensor_id = sensor->id;
		memcpy(entry->media, graph.devnode, sizeof(entry->media));
		memcpy(entry->node, path_node(&path)->devnode, sizeof(entry->node));
		memcpy(entry->sensor, sensor->name, sizeof(entry->sensor));
		memcpy(entry->node_entity, path_node(&path)->name, sizeof(entry->node_entity));
		name_model(entry, sensor->name);
		name_port(entry, &graph, path_node(&path));
		list->count++;
	}
	graph_close(&graph);
}

static int compare_entries(const void *one, const void *other)
{
	const struct port_entry *a = one, *b = other;
	int order = strcmp(a->name, b->name);

	if (!order)
		order = strverscmp(a->node_entity, b->node_entity);
	return order ? order : strverscmp(a->sensor, b->sensor);
}

/* Ports that share a name become NAME/0, NAME/1 and so on. */
static void number_namesakes(struct port_list *list)
{
	for (unsigned first = 0, end; first < list->count; first = end) {
		size_t length = strlen(list->items[first].name);

		for (end = first + 1; end < list->count &&
		                      strcmp(list->items[end].name, list->items[first].name) == 0;)
			end++;
		for (unsigned i = first; end - first > 1 && i < end; i++)
			snprintf(list->items[i].name + length, sizeof(list->items[i].name) - length,
			         "/%u", i - first);
	}
}

void ports_list(struct port_list *list)
{
	memset(list, 0, sizeof(*list));
	devnode_visit_media(add_ports, list);
	qsort(list->items, list->count, sizeof(*list->items), compare_entries);
	number_namesakes(list);
}

void ports_describe(const struct port_list *list, struct error *text)
{
	for (unsigned i = 0; i < list->count; i++)
		error_append(text, "%s%s (%s)", i ? ", " : "", list->items[i].name,
		             list->items[i].model);
}

const struct port_entry *ports_find(const struct port_list *list, const char *name,
                                    struct error *error)
{
	for (unsigned i = 0; i < list->count; i++)
		if (strcmp(list->items[i].name, name) == 0)
			return &list->items[i];
	if (*list->error.text) {
		*error = list->error;
		return NULL;
	}
	error_set(error,
	          "no sensor is at %.100s; check the cable, the device tree's overlay and the "
	          "kernel's log%s",
	          name, list->count ? ", or name one of " : "");
	ports_describe(list, error);
	return NULL;
}
