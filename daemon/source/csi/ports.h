/* The machine's ports: each is a sensor, and the way from it to a video node. */
#pragma once

#include "base/error.h"
#include "source/csi/graph.h"

#define PORTS_MAX 32

struct port_entry {
	char name[48]; /* "csi:BUS_INFO", which outlasts a reboot as the numbers in the rest do not
	                */
	char media[DEVNODE_PATH_SIZE], node[DEVNODE_PATH_SIZE];
	uint32_t sensor_id;
	char sensor[32], node_entity[32];
	char model[32]; /* the sensor's name without its address */
};

struct port_list {
	unsigned count;
	struct port_entry items[PORTS_MAX]; /* sorted by name */
	struct error error;                 /* of a media device that could not be read */
};

void ports_list(struct port_list *list);

/* Returns NULL, and says which there are, if none has that name. */
const struct port_entry *ports_find(const struct port_list *list, const char *name,
                                    struct error *error);

/* Adds "NAME (MODEL), ..." to the text. */
void ports_describe(const struct port_list *list, struct error *text);
