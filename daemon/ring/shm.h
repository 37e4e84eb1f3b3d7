/* The two kinds of memory that the daemon shares. Neither has a name, so neither can leak. */
#pragma once

#include "base/error.h"
#include "protocol.h"

/* The size of /dev/shm and how much of it is free, or UINT64_MAX for both if it has no limit. */
struct shm_space {
	uint64_t size, free;
};
struct shm_space shm_space(void);

/* How much of it the rings may plan on: all of a small /dev/shm, and up to half of a large one. */
uint64_t shm_room(struct shm_space space);

/* Whether the limit on the address space leaves room for so many more bytes. */
bool shm_can_map(uint64_t size);

/* Memory for a ring, reserved in full. Returns NULL on failure. */
void *shm_create(uint64_t size, int *read_only_fd, struct error *error);

/* A hold page, which its reader cannot resize. Returns NULL with errno set on failure. */
struct proto_page *page_create(int *fd);
void page_free(struct proto_page *page);
