/* A thread that compresses and writes chunks, so that a pause of the disk costs no frame. */
#pragma once

#include <pthread.h>

#include "record/mcap.h"

struct spool {
	struct mcap_writer *mcap;
	pthread_t thread;
	pthread_mutex_t lock;
	pthread_cond_t changed;
	struct chunk *waiting, *spare;
	size_t waiting_size;
	bool closing, failed;
};

/* Returns the first chunk to fill. */
struct chunk *spool_start(struct spool *spool, struct mcap_writer *mcap);

/*
 * Trades a full chunk for an empty one, waiting while the backlog is large. NULL: writing has
 * failed.
 */
struct chunk *spool_swap(struct spool *spool, struct chunk *full);

/* Writes what is left, including `last`, which may be NULL. */
void spool_finish(struct spool *spool, struct chunk *last);
