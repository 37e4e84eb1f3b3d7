/* A thread that compresses and writes chunks, so that a pause of the disk costs no frame. */
#pragma once

#include <pthread.h>

#include "record/mcap.h"

struct spool {
	struct mcap_writer mcap;
	pthread_t thread;
	pthread_mutex_t lock;
	pthread_cond_t changed;
	struct spooled_chunk *waiting, *spare;
	size_t waiting_size;
	bool closing, failed;
};

/* Takes over `fd`. */
void spool_start(struct spool *spool, int fd, bool compress);

/*
 * Trades a full chunk for an empty one, waiting while the backlog is large. Returns false if
 * writing has failed.
 */
bool spool_swap(struct spool *spool, struct bytes *chunk);

/* Writes what is left. Returns as mcap_finish() does. */
int spool_finish(struct spool *spool);
