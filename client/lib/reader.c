#include "reader.h"

#include <linux/futex.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "deadline.h"

#define FUTEX_MIN_NS (20 * NS_PER_MS)
#define FUTEX_MAX_NS (200 * NS_PER_MS)
#define DISTRUSTED_WAITS 1000

/* Waits for the daemon's answer. A full backlog or a hang-up is worth another try. */
static int first_contact(struct link *link, bool patient)
{
	int64_t deadline = deadline_in(SOCKET_ANSWER_MS);

	for (;;) {
		int error = stereod__link_service(link);

		if (error)
			return error;
		if (link->state == LINK_UP)
			return !patient && atomic_load(&link->page->state) == STEREOD_NO_CALIBRATION
			               ? -ENOTSUP
			               : 0;
		if (link->refusal == -ENOENT || link->refusal == -EUSERS)
			return patient ? 0 : link->refusal;
		if (wait_readable(link->epoll_fd, deadline) == -ETIMEDOUT)
			return patient ? 0 : -ETIMEDOUT;
	}
}

static int open_pending(struct stereod_reader *reader)
{
	struct epoll_event event = { .events = EPOLLIN };

	reader->pending_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (reader->pending_fd < 0 ||
	    epoll_ctl(reader->link.epoll_fd, EPOLL_CTL_ADD, reader->pending_fd, &event) < 0)
		return -errno;
	return 0;
}

int stereod_open(const char *camera, const char *stream, unsigned flags,
                 struct stereod_reader **out)
{
	struct stereod_reader *reader;
	int error;

	if (!out || flags & ~(STEREOD_EVERY | STEREOD_WAIT))
		return -EINVAL;
	*out = NULL;
	reader = calloc(1, sizeof(*reader));
	if (!reader)
		return -ENOMEM;
	reader->every = flags & STEREOD_EVERY;
	reader->pending_fd = -1;
	error = stereod__link_init(&reader->link, camera, stream ? stream : "raw");
	if (!error)
		error = open_pending(reader);
	if (!error)
		error = first_contact(&reader->link, flags & STEREOD_WAIT);
	if (error)
		stereod_close(reader);
	else
		*out = reader;
	return error;
}

void stereod_close(struct stereod_reader *reader)
{
	if (!reader)
		return;
	for (unsigned i = 0; i < PROTO_MAX_HOLDS; i++)
		stereod_mapping_unref(reader->held[i].mapping);
	if (reader->pending_fd >= 0)
		close(reader->pending_fd);
	stereod__link_finish(&reader->link);
	free(reader);
}

/* Returns -EAGAIN if the ring has nothing new. */
static int take_frame(struct stereod_reader *reader, const struct stereod_frame **out)
{
	struct link *link = &reader->link;
	unsigned entry = 0;
	uint64_t stamp, missed = 0;

	if (!link->ring)
		return -EAGAIN;
	while (entry < link->ring->layout.holds && reader->held[entry].mapping)
		entry++;
	if (entry == link->ring->layout.holds)
		return -ENOBUFS;

	for (uint64_t cursor = link->cursor;
	     (stamp = stereod__mapping_find(link->ring, cursor, reader->every));) {
		struct held_frame *held = &reader->held[entry];

		cursor = proto_stamp_index(stamp);
		if (!stereod__mapping_hold(link->ring, stamp, &link->page->holds[entry], held)) {
			missed = cursor;
			continue;
		}
		held->frame.skipped = cursor - link->cursor - 1 + reader->missed;
		reader->missed = 0;
		link->cursor = cursor;
		atomic_store_explicit(&link->page->cursor, cursor, memory_order_relaxed);
		*out = &held->frame;
		return 0;
	}
	/* Even the newest frame is being overwritten: sleep until its successor is there. */
	if (missed) {
		reader->missed += missed - link->cursor;
		link->cursor = missed;
	}
	return -EAGAIN;
}

/*
 * Tells the daemon, through one of the page's two words, that the reader is about to sleep.
 * Returns false if there is work after all.
 */
static bool announce_sleep(struct link *link, _Atomic uint32_t *word)
{
	uint32_t wake = atomic_load_explicit(&link->ring->live->wake, memory_order_acquire);

	/* Announce before looking again: the daemon changes `wake` before it reads the word. */
	atomic_store_explicit(word, wake, memory_order_relaxed);
	atomic_thread_fence(memory_order_seq_cst);
	return atomic_load_explicit(&link->ring->live->wake, memory_order_relaxed) == wake &&
	       !link_has_frame(link) && !link_ring_finished(link);
}

/* Makes the descriptor readable now if there is work, or else as soon as there is. */
static void arm_descriptor(struct stereod_reader *reader)
{
	struct link *link = &reader->link;
	bool pending = link->ring &&
	               (link_has_frame(link) || !announce_sleep(link, &link->page->socket_sleep));
	eventfd_t count;

	if (pending && !reader->pending)
		eventfd_write(reader->pending_fd, 1);
	else if (!pending && reader->pending)
		eventfd_read(reader->pending_fd, &count);
	reader->pending = pending;
}

int stereod_fd(const struct stereod_reader *reader)
{
	/* To the caller this only reads a property; it is where a reader begins to ask for
	 * messages. */
	struct stereod_reader *changing = (struct stereod_reader *)reader;

	if (!reader)
		return -EINVAL;
	if (!reader->polled) {
		changing->polled = true;
		arm_descriptor(changing);
	}
	return reader->link.epoll_fd;
}

static bool futex_usable(const struct stereod_reader *reader)
{
	const struct link *link = &reader->link;

	return !reader->polled && !reader->socket_waits && link->ring &&
	       !link_ring_finished(link) &&
	       atomic_load_explicit(&link->page->state, memory_order_relaxed) == STEREOD_STREAMING;
}

/*
 * The quickest way to be woken, but blind to the daemon's death, so it lasts only as long as a
 * frame can be expected. Returns 0, -EINTR or -ETIMEDOUT.
 */
static int sleep_on_futex(struct stereod_reader *reader, int64_t deadline)
{
	struct link *link = &reader->link;
	const _Atomic uint32_t *word = &link->ring->live->wake;
	uint64_t interval = link->ring->layout.interval_ns;
	int64_t span = interval < FUTEX_MAX_NS / 2 ? (int64_t)interval * 2 : FUTEX_MAX_NS;
	/* SYS_futex takes the architecture's original timespec, whatever size time_t has. */
	struct {
		long seconds, ns;
	} timeout = { 0, 0 };
	uint32_t wake;

	if (span < FUTEX_MIN_NS)
		span = FUTEX_MIN_NS;
	if (deadline != NEVER) {
		int64_t left = deadline - monotonic_ns();

		if (left <= 0)
			return -ETIMEDOUT;
		span = left < span ? left : span;
	}
	timeout.ns = (long)span;
	if (!announce_sleep(link, &link->page->futex_sleep))
		return 0;
	wake = atomic_load_explicit(&link->page->futex_sleep, memory_order_relaxed);
	if (syscall(SYS_futex, word, FUTEX_WAIT, wake, &timeout) == 0 || errno == EAGAIN)
		return 0;
	if (errno == EINTR)
		return -EINTR;
	/* Another reader can requeue the sleepers of a shared futex. It cannot touch our socket. */
	if (atomic_load(word) - wake > 2)
		reader->socket_waits = DISTRUSTED_WAITS;
	return -ETIMEDOUT;
}

static int wait_for_frame(struct stereod_reader *reader, int timeout_ms,
                          const struct stereod_frame **out)
{
	int64_t deadline = deadline_in(timeout_ms);
	bool overdue = timeout_ms == 0;

	for (;;) {
		int error = take_frame(reader, out);

		if (error != -EAGAIN)
			return error;
		if (!overdue && futex_usable(reader)) {
			error = sleep_on_futex(reader, deadline);
			if (error == -EINTR)
				return error;
			overdue = error;
			continue;
		}
		error = stereod__link_service(&reader->link);
		if (error)
			return error;
		if (link_has_frame(&reader->link))
			continue;
		if (timeout_ms == 0)
			return -EAGAIN;
		reader->socket_waits -= reader->socket_waits > 0;
		arm_descriptor(reader);
		error = wait_readable(reader->link.epoll_fd, deadline);
		if (error)
			return error;
	}
}

int stereod_next(struct stereod_reader *reader, int timeout_ms, const struct stereod_frame **out)
{
	int error;

	if (!reader || !out)
		return -EINVAL;
	*out = NULL;
	error = wait_for_frame(reader, timeout_ms, out);
	if (reader->polled) {
		/* Take the wake-up off the socket. An error here comes again at the next attempt.
		 */
		if (!error && !link_has_frame(&reader->link))
			stereod__link_service(&reader->link);
		arm_descriptor(reader);
	}
	return error;
}

int stereod_release(struct stereod_reader *reader, const struct stereod_frame *frame)
{
	for (unsigned i = 0; reader && i < PROTO_MAX_HOLDS; i++) {
		struct held_frame *held = &reader->held[i];
		bool intact;

		if (frame != &held->frame || !held->mapping)
			continue;
		intact = stereod__mapping_intact(held);
		/* Release: the check above comes before the daemon can see the slot as free. */
		atomic_store_explicit(&reader->link.page->holds[i], 0, memory_order_release);
		stereod_mapping_unref(held->mapping);
		held->mapping = NULL;
		return intact ? 0 : -ESTALE;
	}
	return -EINVAL;
}

enum stereod_stream_state stereod_state(struct stereod_reader *reader)
{
	stereod__link_service(&reader->link);
	if (reader->polled)
		arm_descriptor(reader);
	if (reader->link.state != LINK_UP)
		return STEREOD_NO_DAEMON;
	return (enum stereod_stream_state)atomic_load(&reader->link.page->state);
}
