#include "source/csi/graph.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/unicode.h"

#define MAX_PADS 64

int graph_ioctl(int fd, unsigned long request, void *argument)
{
	while (ioctl(fd, request, argument) < 0)
		if (errno != EINTR)
			return -errno;
	return 0;
}

static struct entity *entity_by_id(const struct graph *graph, uint32_t id)
{
	for (unsigned i = 0; i < graph->entity_count; i++)
		if (graph->entities[i].id == id)
			return &graph->entities[i];
	return NULL;
}

/* MEDIA_IOC_G_TOPOLOGY would do it in one call, but gives no pad numbers before Linux 4.19. */
static int read_entities(struct graph *graph)
{
	struct media_entity_desc found = { .id = MEDIA_ENT_ID_FLAG_NEXT };
	int result;

	while ((result = graph_ioctl(graph->fd, MEDIA_IOC_ENUM_ENTITIES, &found)) == 0) {
		struct entity *entity;

		graph->entities = must(
			reallocarray(graph->entities, graph->entity_count + 1, sizeof(*entity)));
		entity = &graph->entities[graph->entity_count++];
		*entity = (struct entity){ .id = found.id, .function = found.type, .fd = -1 };
		snprintf(entity->name, sizeof(entity->name), "%.31s", found.name);
		unicode_make_printable(entity->name);
		devnode_path(found.dev.major, found.dev.minor, entity->devnode);
		found.id |= MEDIA_ENT_ID_FLAG_NEXT;
	}
	return result == -EINVAL ? 0 : result;
}

static void add_link(struct graph *graph, const struct media_link_desc *found)
{
	struct link link = { { entity_by_id(graph, found->source.entity), found->source.index },
		             { entity_by_id(graph, found->sink.entity), found->sink.index },
		             found->flags };

	if (!link.source.entity || !link.sink.entity ||
	    MAX(link.source.index, link.sink.index) >= MAX_PADS)
		return;
	graph->links = must(reallocarray(graph->links, graph->link_count + 1, sizeof(link)));
	graph->links[graph->link_count++] = link;
}

/* The entity's pads, and the links that leave it. */
static int read_links(struct graph *graph, struct entity *entity)
{
	struct media_entity_desc counts = { .id = entity->id };
	struct media_links_enum lists = { .entity = entity->id };
	int result = graph_ioctl(graph->fd, MEDIA_IOC_ENUM_ENTITIES, &counts);

	if (result)
		return result;
	lists.pads = xcalloc(counts.pads + 1u, sizeof(*lists.pads));
	lists.links = xcalloc(counts.links + 1u, sizeof(*lists.links));
	result = graph_ioctl(graph->fd, MEDIA_IOC_ENUM_LINKS, &lists);
	for (unsigned i = 0; result == 0 && i < MIN(counts.pads, MAX_PADS); i++)
		*(lists.pads[i].flags & MEDIA_PAD_FL_SINK ? &entity->sink_pads
		                                          : &entity->source_pads) |= UINT64_C(1)
		                                                                     << i;
	for (unsigned i = 0; result == 0 && i < counts.links; i++)
		add_link(graph, &lists.links[i]);
	free(lists.pads);
	free(lists.links);
	return result;
}

int graph_open(struct graph *graph, const char *devnode)
{
	int result;

	*graph = (struct graph){ .fd = devnode_open(devnode) };
	snprintf(graph->devnode, sizeof(graph->devnode), "%s", devnode);
	if (graph->fd < 0)
		return graph->fd;
	result = graph_ioctl(graph->fd, MEDIA_IOC_DEVICE_INFO, &graph->info);
	if (result == 0)
		result = read_entities(graph);
	for (unsigned i = 0; i < graph->entity_count && result == 0; i++)
		result = read_links(graph, &graph->entities[i]);
	if (result)
		graph_close(graph);
	return result;
}

void graph_close(struct graph *graph)
{
	for (unsigned i = 0; i < graph->entity_count; i++)
		if (graph->entities[i].fd >= 0)
			close(graph->entities[i].fd);
	if (graph->fd >= 0)
		close(graph->fd);
	free(graph->entities);
	free(graph->links);
	*graph = (struct graph){ .fd = -1 };
}

int graph_entity_fd(struct entity *entity)
{
	if (entity->fd < 0)
		entity->fd = *entity->devnode ? devnode_open(entity->devnode) : -ENOENT;
	return entity->fd;
}

int graph_switch_link(const struct graph *graph, struct link *link, bool on)
{
	struct media_link_desc change = {
		.source = { .entity = link->source.entity->id, .index = (__u16)link->source.index },
		.sink = { .entity = link->sink.entity->id, .index = (__u16)link->sink.index },
		.flags = link->flags ^ MEDIA_LNK_FL_ENABLED,
	};
	int result;

	if (link_is_on(link) == on)
		return 0;
	result = graph_ioctl(graph->fd, MEDIA_IOC_SETUP_LINK, &change);
	if (result == 0)
		link->flags ^= MEDIA_LNK_FL_ENABLED;
	return result;
}

/*
 * The graph does not show the ways inside an entity. By default its first sink feeds its first
 * source, the second the second, and so on; a multiplexer's sinks all feed its one source.
 */
static struct pad outlet_of(struct entity *entity, unsigned sink)
{
	uint64_t sources = entity->source_pads;
	int earlier_sinks = __builtin_popcountll(entity->sink_pads & ((UINT64_C(1) << sink) - 1));

	while (earlier_sinks-- && sources & (sources - 1))
		sources &= sources - 1;
	return (struct pad){ entity, sources ? (unsigned)__builtin_ctzll(sources) : MAX_PADS };
}

bool graph_find_path(const struct graph *graph, const struct entity *sensor, uint32_t flags,
                     struct path *path)
{
	/* Breadth first. Each link is taken once, so the queue holds a path for each at most. */
	struct path *queue = xcalloc(graph->link_count + 1, sizeof(*queue));
	bool *taken = xcalloc(graph->link_count + 1, sizeof(*taken)), found = false;

	for (unsigned next = 0, queued = 1; next < queued && !found; next++) {
		struct pad inlet = { entity_by_id(graph, sensor->id), 0 };

		*path = queue[next];
		if (path->count)
			inlet = path->links[path->count - 1]->sink;
		found = entity_is_node(inlet.entity);
		for (unsigned i = 0; i < graph->link_count && path->count < PATH_MAX_LINKS; i++) {
			struct link *link = &graph->links[i];

			if (taken[i] || (link->flags & flags) != flags ||
			    !pad_equal(link->source, outlet_of(inlet.entity, inlet.index)))
				continue;
			taken[i] = true;
			queue[queued] = *path;
			queue[queued].links[path->count] = link;
			queue[queued++].count++;
		}
	}
	free(queue);
	free(taken);
	return found;
}

bool path_has_link(const struct path *path, const struct link *link)
{
	for (unsigned i = 0; i < path->count; i++)
		if (path->links[i] == link)
			return true;
	return false;
}
