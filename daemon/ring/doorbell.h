/*
 * Wakes all readers that wait on their descriptors with one system call.
 *
 * The doorbell is a pipe that only the daemon has. For each reader it opens the pipe anew and puts
 * that file, edge-triggered, into an epoll instance, which is all that the reader gets. An eventfd
 * would not do, since it is a single file: Linux limits how often one file may be reached through
 * nested epoll instances, so one reader could use up the allowance of all.
 */
#pragma once

#include "base/worker.h"

struct doorbell {
	int read_fd, write_fd; /* -1 if this system cannot have one */
	unsigned unread;
};

void doorbell_init(struct doorbell *doorbell);
void doorbell_finish(struct doorbell *doorbell);
void doorbell_ring(struct doorbell *doorbell);

#define DOORBELL_LISTENER_FDS 2

/* What the listeners of all doorbells share. */
struct doorbell_pool {
	struct worker *closer;
	unsigned room; /* for further listeners */
};

/* One reader's connection to a doorbell. */
struct doorbell_listener {
	int epoll_fd; /* to be sent to the reader */
	int pipe_fd;
	struct doorbell_pool *pool;
	struct job job;
};

/* Returns NULL if there is none to be had; the reader is then woken through its socket. */
struct doorbell_listener *doorbell_listener_new(const struct doorbell *doorbell,
                                                struct doorbell_pool *pool);
void doorbell_listener_free(struct doorbell_listener *listener);
