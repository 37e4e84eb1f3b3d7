#include "link.h"

#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "deadline.h"
#include "fork.h"

#define FIRST_RETRY_MS 2
#define LAST_RETRY_MS 250

static int watch(const struct link *link, int fd, uint32_t events)
{
	struct epoll_event event = { .events = events };

	return epoll_ctl(link->epoll_fd, EPOLL_CTL_ADD, fd, &event) < 0 ? -errno : 0;
}

/* Setting the timer also clears an expiry. 0 stops it. */
static void set_timer(struct link *link, int64_t at)
{
	struct itimerspec timer = { .it_value = to_timespec(at) };

	link->retry_at = at;
	timerfd_settime(link->timer_fd, TFD_TIMER_ABSTIME, &timer, NULL);
}

/* A child shares the epoll set and the socket with its parent, so it must only close its copies. */
static void disconnect(struct link *link)
{
	const int fds[] = { link->socket_fd, link->doorbell_fd };
	bool owned = link->owner == getpid();

	if (owned && link->socket_fd >= 0)
		shutdown(link->socket_fd, SHUT_RDWR);
	for (unsigned i = 0; i < 2; i++) {
		if (fds[i] >= 0 && owned)
			epoll_ctl(link->epoll_fd, EPOLL_CTL_DEL, fds[i], NULL);
		if (fds[i] >= 0)
			close(fds[i]);
	}
	if (link->page != &link->no_page)
		munmap(link->page, sizeof(*link->page));
	link->page = &link->no_page;
	link->socket_fd = link->doorbell_fd = -1;
	link->hears_doorbell = false;
}

static void leave_ring(struct link *link)
{
	stereod__view_close(link->ring);
	link->ring = NULL;
}

static void enter(struct link *link, enum link_state state)
{
	switch (state) {
	case LINK_INHERITED:
		disconnect(link);
		leave_ring(link);
		break;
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
	return watch(link, fd, EPOLLIN);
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
	                                                 : stereod__view_open(fd, &link->ring);
}

/* Without a doorbell the reader is woken through its socket, so a failure here is no error. */
static void take_doorbell(struct link *link, struct socket_message *message)
{
	if (link->doorbell_fd < 0 && watch(link, message->fd, 0) == 0) {
		link->doorbell_fd = message->fd;
		message->fd = -1;
	}
}

void stereod__link_reset_doorbell(struct link *link, bool hear)
{
	struct epoll_event event = { .events = hear ? EPOLLIN : 0 };

	if (link->doorbell_fd < 0)
		return;
	if (hear != link->hears_doorbell)
		epoll_ctl(link->epoll_fd, EPOLL_CTL_MOD, link->doorbell_fd, &event);
	link->hears_doorbell = hear;
	if (hear)
		epoll_wait(link->doorbell_fd, &event, 1, 0);
}

static int handle(struct link *link, struct socket_message *message)
{
	switch (message->head.type) {
	case PROTO_PAGE:
		return take_page(link, message);
	case PROTO_RING:
		return take_ring(link, message->fd);
	case PROTO_DOORBELL:
		take_doorbell(link, message);
		return 0;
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

/*
 * Asking for the next ring, rather than being sent it, keeps a stopped reader from hoarding them.
 */
static void leave_finished_ring(struct link *link, bool with_frames_unread)
{
	if (!link->ring || !link_ring_finished(link) ||
	    (!with_frames_unread && link_has_frame(link)))
		return;
	leave_ring(link);
	if (link->state >= LINK_ADMITTED)
		stereod__socket_send(link->socket_fd, PROTO_ATTACH, "");
}

void stereod__link_abandon_finished_ring(struct link *link)
{
	stereod__fork_defer();
	leave_finished_ring(link, true);
	stereod__fork_allow();
}

int stereod__link_service(struct link *link)
{
	int error = 0;

	if (link->state == LINK_INHERITED)
		return -EBADF;
	stereod__fork_defer();
	if (link->state == LINK_DOWN && monotonic_ns() >= link->retry_at)
		error = connect_now(link);
	if (!error && link->state != LINK_DOWN)
		error = receive_all(link);
	if (error)
		error = retry_later(link, error);
	leave_finished_ring(link, false);
	stereod__fork_allow();
	return error;
}

void stereod__link_disown(struct link *link)
{
	enter(link, LINK_INHERITED);
}

int stereod__link_init(struct link *link, const char *camera, const char *stream, bool current_only)
{
	int error;

	*link = (struct link){ .owner = getpid(),
		               .current_only = current_only,
		               .state = LINK_DOWN,
		               .epoll_fd = -1,
		               .timer_fd = -1,
		               .socket_fd = -1,
		               .doorbell_fd = -1,
		               .retry_ms = FIRST_RETRY_MS,
		               .page = &link->no_page };
	error = stereod__fork_track(link);
	if (!error)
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
	return link->timer_fd < 0 ? -errno : watch(link, link->timer_fd, EPOLLIN);
}

void stereod__link_finish(struct link *link)
{
	stereod__fork_defer();
	disconnect(link);
	leave_ring(link);
	stereod__fork_allow();
	stereod__fork_forget(link);
	if (link->epoll_fd >= 0)
		close(link->epoll_fd);
	if (link->timer_fd >= 0)
		close(link->timer_fd);
}
