/* A media device's entities and links, and the way that a sensor's frames take through them. */
#pragma once

#include <linux/media.h>

#include "source/csi/devnode.h"

#define PATH_MAX_LINKS 12

struct entity {
	uint32_t id, function;
	char name[32];
	char devnode[DEVNODE_PATH_SIZE]; /* empty if it has none */
	uint64_t sink_pads, source_pads; /* a bit for each */
	int fd;                          /* -1 until graph_entity_fd() opens it */
};

struct link {
	struct pad {
		struct entity *entity;
		unsigned index;
	} source, sink;
	uint32_t flags;
};

struct graph {
	int fd;
	char devnode[DEVNODE_PATH_SIZE];
	struct media_device_info info;
	unsigned entity_count, link_count;
	struct entity *entities;
	struct link *links;
};

/* From a sensor to a video node. */
struct path {
	unsigned count;
	struct link *links[PATH_MAX_LINKS];
};

/* Returns 0 or a negative errno, as do all below that return a number. */
int graph_ioctl(int fd, unsigned long request, void *argument);

int graph_open(struct graph *graph, const char *devnode);
/* Also closes the entities' descriptors. It is harmless after a failed graph_open(). */
void graph_close(struct graph *graph);

/* Returns the entity's descriptor, which the graph owns. */
int graph_entity_fd(struct entity *entity);

/* Does nothing if the link is already as wanted. */
int graph_switch_link(const struct graph *graph, struct link *link, bool on);

/* Finds the shortest path, over links that have all of `flags`. Returns false if there is none. */
bool graph_find_path(const struct graph *graph, const struct entity *sensor, uint32_t flags,
                     struct path *path);

bool path_has_link(const struct path *path, const struct link *link);

static inline struct entity *path_node(const struct path *path)
{
	return path->links[path->count - 1]->sink.entity;
}

static inline bool entity_is_sensor(const struct entity *entity)
{
	return entity->function == MEDIA_ENT_F_CAM_SENSOR;
}

static inline bool entity_is_node(const struct entity *entity)
{
	return entity->function == MEDIA_ENT_F_IO_V4L;
}

static inline bool link_is_on(const struct link *link)
{
	return link->flags & MEDIA_LNK_FL_ENABLED;
}

static inline bool pad_equal(struct pad a, struct pad b)
{
	return a.entity == b.entity && a.index == b.index;
}
