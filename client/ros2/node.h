/* The bridge as ROS 2 sees it: a DDS participant with writers, and an entry in the graph. */
#pragma once

#include <dds/dds.h>

#include "options.h"

#define NODE_MAX_WRITERS 16

enum message_kind {
	KIND_IMAGE,
	KIND_CAMERA_INFO,
	KIND_POINT_CLOUD,
	KIND_DISPARITY,
	KIND_TRANSFORMS
};

struct node {
	const struct options *options;
	dds_entity_t participant;
	int matched_fd; /* an eventfd that turns readable when subscribers come or go */
	unsigned writer_count;
	dds_entity_t writers[NODE_MAX_WRITERS];
};

/* `config` is Cyclone's. The node must stay where it is. A failure of DDS ends the program. */
void node_init(struct node *node, const struct options *options, const char *config);
void node_finish(struct node *node);

/* A name without a leading slash lies below the camera's prefix. */
dds_entity_t node_add_writer(struct node *node, const char *name, enum message_kind kind);

/* Lists the node with the writers that it has, as the distribution in its options expects. */
void node_join_graph(struct node *node);
