/* The two kinds of memory that the daemon shares. Neither has a name, so neither can leak. */
#pragma once

#include "base/error.h"
#include "protocol.h"

/* Memory for a ring, reserved in full. Returns NULL on failure. */
void *shm_create(uint64_t size, int *read_only_fd, struct error *error);

/* A hold page, which its reader cannot resize. Returns NULL with errno set on failure. */
struct proto_page *page_create(int *fd);
void page_free(struct proto_page *page);
