#include "link.h"

#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "deadline.h"

#define FIRST_RETRY_MS 2
#define LAST_RETRY_MS 250

static int watch(const struct link *link, int fd)
{
	struct epoll_event event = { .events = EPOLLIN };

	return epoll_ctl(link->epoll_fd, EPOLL_CTL_ADD, fd, &event) < 0 ? -errno : 0;
}

/* Setting the timer also clears an expiry. 0 stops it. */
static void set_timer(struct link *link, int64_t at)
{
	struct itimerspec timer = { .it_value = to_timespec(at) };

	link->retry_at = at;
	timerfd_settime(link->timer_fd, TFD_TIMER_ABSTIME, &timer, NULL);
}

static void disconnect(struct link *link)
{
	if (link->socket_fd >= 0) {
		/* A forked child may share the socket, which would keep it in the epoll set. */
		epoll_ctl(link->epoll_fd, EPOLL_CTL_DEL, link->socket_fd, NULL);
		close(link->socket_fd);
	}
	if (link->page != &link->no_page)
		munmap(link->page, sizeof(*link->page));
	link->page = &link->no_page;
	link->socket_fd = -1;
}

static void leave_ring(struct link *link)
{
	stereod_mapping_unref(link->ring);
	link->ring = NULL;
}

static void enter(struct link *link, enum link_state state)
{
	switch (state) {
	case LINK_DOWN:
		disconnect(link);
		set_timer(link, deadline_in(link->retry_ms));
		link->retry_ms =
			link->retry_ms * 2 < LAST_RETRY_MS ? link->retry_ms * 2 : LAST_RETRY_MS;
		break;
	case LINK_ASKED:
		set_timer(link, 0);
		link->refusal = 0;
		break;
	case LINK_ADMITTED:
		/* A stream's indexes run on from one ring to the next, but not across daemons. */
		leave_ring(link);
		break;
	case LINK_UP:
		link->retry_ms = FIRST_RETRY_MS;
		break;
	}
	link->state = state;
}

static int retry_later(struct link *link, int error)
{
	enter(link, LINK_DOWN);
	link->refusal = error;
	if (error == -ENOENT || error == -ECONNRESET || error == -EAGAIN || error == -EUSERS)
		return 0;
	return error;
}

static int connect_now(struct link *link)
{
	int fd = stereod__socket_connect(&link->places, PROTO_OPEN, link->stream);

	if (fd < 0)
		return fd;
	link->socket_fd = fd;
	enter(link, LINK_ASKED);
	return watch(link, fd);
}

static int take_page(struct link *link, const struct socket_message *message)
{
	struct stat status;
	void *page;

	if (link->state != LINK_ASKED || fstat(message->fd, &status) < 0 ||
	    status.st_size < (off_t)sizeof(*link->page))
		return -EPROTO;
	page = mmap(NULL, sizeof(*link->page), PROT_READ | PROT_WRITE, MAP_SHARED, message->fd, 0);
	if (page == MAP_FAILED)
		return -errno;
	link->page = page;
	link->cursor = (uint64_t)message->head.value;
	enter(link, LINK_ADMITTED);
	return 0;
}

static int take_ring(struct link *link, int fd)
{
	return link->state < LINK_ADMITTED || link->ring ? -EPROTO
	                                                 : stereod__mapping_open(fd, &link->ring);
}

static int handle(struct link *link, const struct socket_message *message)
{
	switch (message->head.type) {
	case PROTO_PAGE:
		return take_page(link, message);
	case PROTO_RING:
		return take_ring(link, message->fd);
	case PROTO_DONE:
		if (message->head.value)
			return (int)message->head.value;
		if (link->state != LINK_ADMITTED)
			return -EPROTO;
		enter(link, LINK_UP);
		return 0;
	default:
		return 0;
	}
}

static int receive_all(struct link *link)
{
	struct socket_message message;
	int error;

	do {
		error = stereod__socket_receive(link->socket_fd, &message);
		if (error)
			return error == -EAGAIN ? 0 : error;
		error = handle(link, &message);
		if (message.fd >= 0)
			close(message.fd);
	} while (!error);
	return error;
}

/* Asking for the next ring, rather than being sent it, keeps a stopped reader from hoarding them.
 */
static void leave_finished_ring(struct link *link)
{
	if (!link->ring || !link_ring_finished(link) || link_has_frame(link))
		return;
	leave_ring(link);
	if (link->state >= LINK_ADMITTED)
		stereod__socket_send(link->socket_fd, PROTO_ATTACH, "");
}

int stereod__link_service(struct link *link)
{
	int error = 0;

	if (link->state == LINK_DOWN && monotonic_ns() >= link->retry_at)
		error = connect_now(link);
	if (!error && link->state != LINK_DOWN)
		error = receive_all(link);
	if (error)
		error = retry_later(link, error);
	leave_finished_ring(link);
	return error;
}

int stereod__link_init(struct link *link, const char *camera, const char *stream)
{
	int error;

	*link = (struct link){ .epoll_fd = -1,
		               .timer_fd = -1,
		               .socket_fd = -1,
		               .retry_ms = FIRST_RETRY_MS,
		               .page = &link->no_page };
	error = stereod__socket_places(camera, &link->places);
	if (error)
		return error;
	if (!proto_name_valid(stream))
		return -ENOSR;
	memcpy(link->stream, stream, strlen(stream));
	link->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (link->epoll_fd < 0)
		return -errno;
	link->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	return link->timer_fd < 0 ? -errno : watch(link, link->timer_fd);
}

void stereod__link_finish(struct link *link)
{
	/* The epoll set goes first, so that a forked child leaves its parent's alone. */
	if (link->epoll_fd >= 0)
		close(link->epoll_fd);
	link->epoll_fd = -1;
	if (link->timer_fd >= 0)
		close(link->timer_fd);
	disconnect(link);
	leave_ring(link);
}
