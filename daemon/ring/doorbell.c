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

static void close_line(const struct doorbell_line *line)
{
	if (line->pipe_fd >= 0)
		close(line->pipe_fd);
	if (line->epoll_fd >= 0)
		close(line->epoll_fd);
}

static bool open_line(struct doorbell_line *line, const struct doorbell *doorbell)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLET };
	char path[32];

	snprintf(path, sizeof(path), "/proc/self/fd/%d", doorbell->read_fd);
	line->pipe_fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	line->epoll_fd = line->pipe_fd < 0 ? -1 : epoll_create1(EPOLL_CLOEXEC);
	return line->epoll_fd >= 0 &&
	       epoll_ctl(line->epoll_fd, EPOLL_CTL_ADD, line->pipe_fd, &event) == 0;
}

/* From Linux 5.5 to 5.13, a write to a pipe that is not empty may wake nobody. */
static bool rings_every_time(struct doorbell *doorbell)
{
	struct doorbell_line line;
	bool heard = open_line(&line, doorbell);

	for (unsigned i = 0; heard && i < 2; i++) {
		doorbell_ring(doorbell);
		heard = epoll_wait(line.epoll_fd, &(struct epoll_event){ 0 }, 1, 0) == 1;
	}
	close_line(&line);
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

struct doorbell_line *doorbell_line_new(const struct doorbell *doorbell, struct doorbell_pool *pool)
{
	struct doorbell_line *line;

	if (!pool->room || doorbell->read_fd < 0)
		return NULL;
	pool->room--;
	line = xcalloc(1, sizeof(*line));
	line->pool = pool;
	if (open_line(line, doorbell))
		return line;
	doorbell_line_free(line);
	return NULL;
}

static void run_close(struct job *job)
{
	close_line(CONTAINER(job, struct doorbell_line, job));
}

static void on_closed(struct job *job)
{
	struct doorbell_line *line = CONTAINER(job, struct doorbell_line, job);

	line->pool->room++;
	free(line);
}

/*
 * Closing takes the epoll instance's mutex, which the reader can hold for as long as it likes, by
 * fetching events into memory whose page fault it delays. Ringing takes no such lock.
 */
void doorbell_line_free(struct doorbell_line *line)
{
	if (line)
		worker_submit(line->pool->closer, &line->job, run_close, on_closed);
}
