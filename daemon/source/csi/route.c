#include "source/csi/route.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "source/csi/bus_codes.h"

static int exchange_format(struct pad pad, unsigned long request, struct v4l2_mbus_framefmt *format)
{
	struct v4l2_subdev_format exchange = { .which = V4L2_SUBDEV_FORMAT_ACTIVE,
		                               .pad = pad.index,
		                               .format = *format };
	int result = graph_entity_fd(pad.entity);

	if (result >= 0 && (result = graph_ioctl(pad.entity->fd, request, &exchange)) == 0)
		*format = exchange.format;
	return result;
}

int route_read_pad(struct pad pad, struct v4l2_mbus_framefmt *format)
{
	return exchange_format(pad, VIDIOC_SUBDEV_G_FMT, format);
}

int route_write_pad(struct pad pad, struct v4l2_mbus_framefmt *format)
{
	return exchange_format(pad, VIDIOC_SUBDEV_S_FMT, format);
}

void route_describe_format(const struct v4l2_mbus_framefmt *format, struct error *text)
{
	const struct format *known = bus_code_format(format->code);

	if (known)
		error_append(text, "%s",
		             known->color == COLOR_MOSAIC ? known->alias : known->fourcc);
	else
		error_append(text, "code 0x%04x", format->code);
	error_append(text, " %ux%u", format->width, format->height);
}

static void describe_link(const struct port *port, const struct link *link, struct error *error)
{
	error_set(error, "%s: the link from \"%s\":%u to \"%s\":%u", port->entry.name,
	          link->source.entity->name, link->source.index, link->sink.entity->name,
	          link->sink.index);
}

static bool shares_pad(const struct path *path, const struct link *link)
{
	for (unsigned i = 0; i < path->count; i++)
		if (pad_equal(link->source, path->links[i]->source) ||
		    pad_equal(link->sink, path->links[i]->sink))
			return true;
	return false;
}

/* That is, one which can stream at the same time, and may well be the other eye. */
static bool serves_other_port(const struct port *port, const struct link *link)
{
	for (unsigned i = 0; i < port->graph.entity_count; i++) {
		const struct entity *sensor = &port->graph.entities[i];
		struct path path;

		if (entity_is_sensor(sensor) && graph_find_path(&port->graph, sensor, 0, &path) &&
		    path_node(&path) != path_node(&port->path) && path_has_link(&path, link))
			return true;
	}
	return false;
}

/* The kernel checks the links beside a path too, and a Pi 5 waits for their nodes. */
static bool is_leftover(const struct port *port, const struct link *link)
{
	if (!link_is_on(link) || link->flags & MEDIA_LNK_FL_IMMUTABLE ||
	    path_has_link(&port->path, link))
		return false;
	return shares_pad(&port->path, link) ||
	       !(port->board->quirks & BOARD_NEEDS_OTHER_LINKS || serves_other_port(port, link));
}

static int switch_link(struct port *port, struct link *link, bool on, struct error *error)
{
	int result = graph_switch_link(&port->graph, link, on);

	if (result) {
		describe_link(port, link, error);
		error_append(error, " cannot be switched %s: %s", on ? "on" : "off",
		             result == -EBUSY
		                     ? "it is busy; stop the program that streams through it"
		                     : strerror(-result));
	}
	return result;
}

int route_connect(struct port *port, struct error *error)
{
	int result = 0;

	for (unsigned i = 0; i < port->graph.link_count && result == 0; i++)
		if (is_leftover(port, &port->graph.links[i]))
			result = switch_link(port, &port->graph.links[i], false, error);
	for (unsigned i = 0; i < port->path.count && result == 0; i++)
		result = switch_link(port, port->path.links[i], true, error);
	return result;
}

/* The links between sub-devices that are on and downstream of the sensor, the nearest first. */
static struct link **list_downstream(const struct port *port)
{
	const struct graph *graph = &port->graph;
	struct link **list = xcalloc(graph->link_count + 1, sizeof(struct link *));
	bool *listed = xcalloc(graph->link_count + 1, sizeof(*listed));
	const struct entity *from = port->sensor;

	for (unsigned next = 0, count = 0; from; next++) {
		for (unsigned i = 0; i < graph->link_count; i++) {
			struct link *link = &graph->links[i];

			if (listed[i] || link->source.entity != from || !link_is_on(link) ||
			    entity_is_node(link->sink.entity))
				continue;
			listed[i] = true;
			list[count++] = link;
		}
		from = next < count ? list[next]->sink.entity : NULL;
	}
	free(listed);
	return list;
}

static bool formats_match(const struct v4l2_mbus_framefmt *source,
                          const struct v4l2_mbus_framefmt *sink)
{
	return source->code == sink->code && source->width == sink->width &&
	       source->height == sink->height &&
	       (source->field == sink->field || sink->field == V4L2_FIELD_NONE);
}

static bool link_matches(const struct link *link, struct v4l2_mbus_framefmt ends[2])
{
	ends[0] = ends[1] = (struct v4l2_mbus_framefmt){ 0 };
	/* The kernel, too, lets a link pass if a pad has no format. */
	return route_read_pad(link->source, &ends[0]) || route_read_pad(link->sink, &ends[1]) ||
	       formats_match(&ends[0], &ends[1]);
}

/* Most pads have no crop rectangle, so a failure is no news. */
static void uncrop(struct pad pad, const struct v4l2_mbus_framefmt *format)
{
	struct v4l2_subdev_selection whole = { .which = V4L2_SUBDEV_FORMAT_ACTIVE,
		                               .pad = pad.index,
		                               .target = V4L2_SEL_TGT_CROP,
		                               .r = { 0, 0, format->width, format->height } };

	graph_ioctl(pad.entity->fd, VIDIOC_SUBDEV_S_SELECTION, &whole);
}

/* Makes an entity pass `format` on whole, but with `code`, and updates it to what comes out. */
static int pass_through(struct pad inlet, struct pad outlet, uint32_t code,
                        struct v4l2_mbus_framefmt *format)
{
	struct v4l2_mbus_framefmt trial = *format;
	int result = route_write_pad(inlet, &trial);

	/* A bridge that only passes frames on may have no formats, or no device file. */
	if (result == -ENOTTY || !*inlet.entity->devnode)
		return 0;
	if (result)
		return result;
	uncrop(inlet, format);
	uncrop(outlet, format);
	trial = *format;
	trial.code = code;
	route_write_pad(outlet, &trial);
	route_read_pad(outlet, format);
	return 0;
}

int route_propagate(struct port *port, uint32_t node_code, struct error *error)
{
	struct link *const *path = port->path.links, **downstream;
	struct v4l2_mbus_framefmt format = { 0 }, beside[2];
	int result = route_read_pad(path[0]->source, &format);

	if (result)
		return port_fail(port, port->sensor, "reading the format", result, error);
	for (unsigned i = 1; i < port->path.count; i++) {
		result = pass_through(path[i - 1]->sink, path[i]->source,
		                      i + 1 == port->path.count ? node_code : format.code, &format);
		if (result)
			return port_fail(port, path[i]->source.entity, "setting the format", result,
			                 error);
	}
	/* Links beside the path that cannot be switched off, such as that of embedded data. */
	downstream = list_downstream(port);
	for (struct link **link = downstream; *link; link++)
		if (!path_has_link(&port->path, *link) && !link_matches(*link, beside))
			route_write_pad((*link)->sink, &beside[0]);
	free(downstream);
	return 0;
}

static int check_links(const struct port *port, struct error *error)
{
	for (unsigned i = 0; i < port->graph.link_count; i++) {
		const struct link *link = &port->graph.links[i];
		bool wanted = path_has_link(&port->path, link);
		bool has_node =
			entity_is_node(link->source.entity) || entity_is_node(link->sink.entity);

		if (wanted ? link_is_on(link)
		           : !(link_is_on(link) && has_node &&
		               port->board->quirks & BOARD_WAITS_FOR_ALL_NODES))
			continue;
		describe_link(port, link, error);
		error_append(error, wanted ? " is off" : " is on, so the sensor would wait for it");
		return -1;
	}
	return 0;
}

int route_check(struct port *port, struct v4l2_mbus_framefmt *at_node, struct error *error)
{
	struct link **downstream = list_downstream(port);
	struct v4l2_mbus_framefmt ends[2];
	int result = check_links(port, error);

	for (struct link **link = downstream; *link && result == 0; link++) {
		if (link_matches(*link, ends))
			continue;
		describe_link(port, *link, error);
		error_append(error, " has ");
		route_describe_format(&ends[0], error);
		error_append(error, " at one end and ");
		route_describe_format(&ends[1], error);
		error_append(error, " at the other");
		if (ends[0].field != ends[1].field)
			error_append(error, ", and their fields differ");
		result = -1;
	}
	free(downstream);
	*at_node = (struct v4l2_mbus_framefmt){ 0 };
	for (unsigned i = 0; i < port->path.count; i++)
		route_read_pad(port->path.links[i]->source, at_node);
	return result;
}
