#include "reader.h"

#include <stdlib.h>

#include "deadline.h"

/* No daemon can have been replaced this soon after it published a frame. */
#define RECENT_NS NS_PER_MS

/* Waits for the daemon's answer. A full backlog or a hang-up is worth another try. */
static int await_answer(struct link *link, bool wait_for_daemon)
{
	int64_t deadline = deadline_in(SOCKET_ANSWER_MS);

	for (;;) {
		int error = stereod__link_service(link);

		if (error)
			return error;
		if (link->state == LINK_UP)
			return !wait_for_daemon && atomic_load(&link->page->state) ==
			                                   STEREOD_NO_CALIBRATION
			               ? -ENOTSUP
			               : 0;
		if (link->refusal == -ENOENT || link->refusal == -EUSERS)
			return wait_for_daemon ? 0 : link->refusal;
		if (wait_readable(link->epoll_fd, deadline) == -ETIMEDOUT)
			return wait_for_daemon ? 0 : -ETIMEDOUT;
	}
}

int stereod__reader_open(const char *camera, const char *stream, unsigned flags, bool in_order,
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
	reader->every = in_order || flags & STEREOD_EVERY;
	reader->sleeper.pending_fd = -1;
	error = stereod__link_init(&reader->link, camera, stream ? stream : "raw",
	                           !(flags & STEREOD_EVERY));
	if (!error)
		error = stereod__sleeper_init(&reader->sleeper, &reader->link);
	if (!error)
		error = await_answer(&reader->link, flags & STEREOD_WAIT);
	if (error)
		stereod_close(reader);
	else
		*out = reader;
	return error;
}

int stereod_open(const char *camera, const char *stream, unsigned flags,
                 struct stereod_reader **out)
{
	return stereod__reader_open(camera, stream, flags, false, out);
}

void stereod_close(struct stereod_reader *reader)
{
	if (!reader)
		return;
	for (unsigned i = 0; i < PROTO_MAX_HOLDS; i++)
		stereod__view_drop(&reader->held[i]);
	stereod__sleeper_finish(&reader->sleeper);
	stereod__link_finish(&reader->link);
	free(reader);
}

/*
 * A daemon that is killed cannot retire its ring, so only the socket tells whether the newest frame
 * is current. Asking takes a system call, which a reader that has just been woken is spared.
 */
static void confirm_current(struct link *link)
{
	uint64_t stamp = link->current_only ? link_find(link, link->cursor, false) : 0;

	if (stamp &&
	    (uint64_t)monotonic_ns() - stereod__view_published_ns(link->ring, stamp) > RECENT_NS)
		stereod__link_service(link);
}

/* Returns -EAGAIN if the ring has nothing new. */
static int take_frame(struct stereod_reader *reader, const struct stereod_frame **out)
{
	struct link *link = &reader->link;
	unsigned entry = 0;
	uint64_t stamp, missed = 0;

	confirm_current(link);
	if (!link->ring)
		return -EAGAIN;
	while (entry < link->ring->layout.holds && reader->held[entry].view)
		entry++;
	if (entry == link->ring->layout.holds)
		return -ENOBUFS;

	for (uint64_t cursor = link->cursor; (stamp = link_find(link, cursor, reader->every));) {
		struct held_frame *held = &reader->held[entry];

		cursor = proto_stamp_index(stamp);
		if (!stereod__view_hold(link->ring, stamp, &link->page->holds[entry], held)) {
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

int stereod_fd(const struct stereod_reader *reader)
{
	/* To the caller this only reads a property, but it changes how the reader is woken. */
	struct stereod_reader *changing = (struct stereod_reader *)reader;

	if (!reader)
		return -EINVAL;
	if (reader->sleeper.mode == SLEEPER_BLOCKING) {
		changing->sleeper.mode = SLEEPER_POLLED;
		stereod__sleeper_arm(&changing->sleeper, &changing->link);
	}
	return reader->link.epoll_fd;
}

static int wait_for_frame(struct stereod_reader *reader, int timeout_ms,
                          const struct stereod_frame **out)
{
	int64_t deadline = timeout_ms ? deadline_in(timeout_ms) : 0;
	bool overdue = timeout_ms == 0;

	for (;;) {
		int error = take_frame(reader, out);

		if (error != -EAGAIN)
			return error;
		if (!overdue) {
			error = stereod__sleep_on_futex(&reader->sleeper, &reader->link, deadline);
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
		error = stereod__sleep_on_descriptor(&reader->sleeper, &reader->link, deadline);
		if (error)
			return error;
	}
}

int stereod_next(struct stereod_reader *reader, int timeout_ms, const struct stereod_frame **out)
{
	struct link *link;
	int error;

	if (!reader || !out)
		return -EINVAL;
	*out = NULL;
	link = &reader->link;
	error = wait_for_frame(reader, timeout_ms, out);
	if (reader->sleeper.mode == SLEEPER_BLOCKING)
		return error;
	/*
	 * Take off the socket what would keep the descriptor readable: the wake-up of a reader
	 * without a doorbell, or the news that the frames have stopped. An error here comes again
	 * later.
	 */
	if (!error && !link_has_frame(link) &&
	    (!link->hears_doorbell || atomic_load(&link->page->state) != STEREOD_STREAMING))
		stereod__link_service(link);
	stereod__sleeper_arm(&reader->sleeper, link);
	return error;
}

int stereod_release(struct stereod_reader *reader, const struct stereod_frame *frame)
{
	for (unsigned i = 0; reader && i < PROTO_MAX_HOLDS; i++) {
		struct held_frame *held = &reader->held[i];
		bool intact;

		if (frame != &held->frame || !held->view)
			continue;
		intact = stereod__view_intact(held);
		/* Release: the check above comes before the daemon can see the slot as free. */
		atomic_store_explicit(&reader->link.page->holds[i], 0, memory_order_release);
		stereod__view_drop(held);
		return intact ? 0 : -ESTALE;
	}
	return -EINVAL;
}

static enum stereod_stream_state state_of(const struct link *link)
{
	enum stereod_stream_state state = atomic_load(&link->page->state);

	if (link->state != LINK_UP)
		return STEREOD_NO_DAEMON;
	/*
	 * The daemon is done, but this reader has frames left, perhaps in a ring that is on its
	 * way.
	 */
	if (state == STEREOD_ENDED &&
	    (!link->ring || link_ring_finished(link) || link_has_frame(link)))
		return STEREOD_STREAMING;
	return state;
}

enum stereod_stream_state stereod_state(struct stereod_reader *reader)
{
	stereod__link_service(&reader->link);
	if (reader->sleeper.mode != SLEEPER_BLOCKING)
		stereod__sleeper_arm(&reader->sleeper, &reader->link);
	return state_of(&reader->link);
}
