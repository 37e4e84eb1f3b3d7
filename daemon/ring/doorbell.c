#include "ring/doorbell.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "base/util.h"

/* Less than the smallest pipe holds. */
#define DRAIN_AT 1024

/* Epoll reports a pipe only while it holds something, so every drain is followed by a write. */
void doorbell_ring(struct doorbell *doorbell)
{
	char bytes[DRAIN_AT];

	if (doorbell->unread >= DRAIN_AT && read(doorbell->read_fd, bytes, sizeof(bytes)) > 0)
		doorbell->unread = 0;
	doorbell->unread += write(doorbell->write_fd, "", 1) == 1;
}

static void close_listener(const struct doorbell_listener *listener)
{
	if (listener->pipe_fd >= 0)
		close(listener->pipe_fd);
	if (listener->epoll_fd >= 0)
		close(listener->epoll_fd);
}

static bool open_listener(struct doorbell_listener *listener, const struct doorbell *doorbell)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLET };
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", doorbell->read_fd);
	listener->pipe_fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	listener->epoll_fd = listener->pipe_fd < 0 ? -1 : epoll_create1(EPOLL_CLOEXEC);
	return listener->epoll_fd >= 0 &&
	       epoll_ctl(listener->epoll_fd, EPOLL_CTL_ADD, listener->pipe_fd, &event) == 0;
}

/* From Linux 5.5 to 5.13, a write to a pipe that is not empty may wake nobody. */
static bool rings_every_time(struct doorbell *doorbell)
{
	struct doorbell_listener listener;
	bool heard = open_listener(&listener, doorbell);

	for (unsigned i = 0; heard && i < 2; i++) {
		doorbell_ring(doorbell);
		heard = epoll_wait(listener.epoll_fd, &(struct epoll_event){ 0 }, 1, 0) == 1;
	}
	close_listener(&listener);
	return heard;
}

void doorbell_init(struct doorbell *doorbell)
{
	int ends[2] = { -1, -1 };
	bool made = pipe2(ends, O_NONBLOCK | O_CLOEXEC) == 0;

	*doorbell = (struct doorbell){ ends[0], ends[1], 0 };
	if (made && !rings_every_time(doorbell))
		doorbell_finish(doorbell);
}

void doorbell_finish(struct doorbell *doorbell)
{
	if (doorbell->read_fd >= 0) {
		close(doorbell->read_fd);
		close(doorbell->write_fd);
	}
	doorbell->read_fd = doorbell->write_fd = -1;
}

struct doorbell_listener *doorbell_listener_new(const struct doorbell *doorbell,
                                                struct doorbell_pool *pool)
{
	struct doorbell_listener *listener;

	if (!pool->room || doorbell->read_fd < 0)
		return NULL;
	pool->room--;
	listener = xcalloc(1, sizeof(*listener));
	listener->pool = pool;
	if (open_listener(listener, doorbell))
		return listener;
	doorbell_listener_free(listener);
	return NULL;
}

static void run_close(struct job *job)
{
	close_listener(CONTAINER(job, struct doorbell_listener, job));
}

static void on_closed(struct job *job)
{
	struct doorbell_listener *listener = CONTAINER(job, struct doorbell_listener, job);

	listener->pool->room++;
	free(listener);
}

/*
 * Closing takes the epoll instance's mutex, which the reader can hold for as long as it likes, by
 * fetching events into memory whose page fault it delays. Ringing takes no such lock.
 */
void doorbell_listener_free(struct doorbell_listener *listener)
{
	if (listener)
		worker_submit(listener->pool->closer, &listener->job, run_close, on_closed);
}
