#include "ring/stream.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ring/message.h"
#include "ring/shm.h"

#define AVERAGE_OVER 16

void stream_init(struct stream *stream, const char *name)
{
	*stream = (struct stream){ .name = name,
		                   .state = STEREOD_NO_CAMERA,
		                   .reason = { "starting" } };
	LIST_INIT(&stream->subscribers);
	doorbell_init(&stream->doorbell);
}

void stream_finish(struct stream *stream)
{
	ring_unref(stream_swap_ring(stream, NULL));
	doorbell_finish(&stream->doorbell);
}

static bool sleeps_on(const _Atomic uint32_t *word, uint32_t wake)
{
	return atomic_load_explicit(word, memory_order_relaxed) == wake;
}

/* A reader that is busy or stopped has an old value in its page, and so costs no system call. */
static void wake_sleepers(struct stream *stream)
{
	uint32_t wake = ring_begin_wake(stream->ring);
	bool on_doorbell = false;
	struct subscriber *each;

	LIST_FOREACH(each, &stream->subscribers, link) {
		if (sleeps_on(&each->page->futex_sleep, wake)) {
			ring_wake_futex(stream->ring);
			break;
		}
	}
	LIST_FOREACH(each, &stream->subscribers, link)
		on_doorbell = on_doorbell || sleeps_on(&each->page->doorbell_sleep, wake);
	if (on_doorbell)
		doorbell_ring(&stream->doorbell);
	/* If the socket is full, it is readable already. */
	LIST_FOREACH(each, &stream->subscribers, link)
		if (sleeps_on(&each->page->socket_sleep, wake))
			message_send(each->socket_fd, PROTO_WAKE, 0, -1);
}

/* For the rare news that also concerns a reader which is not waiting for a frame. */
static void wake_all(struct stream *stream)
{
	struct subscriber *each;

	LIST_FOREACH(each, &stream->subscribers, link)
		message_send(each->socket_fd, PROTO_WAKE, 0, -1);
	if (stream->ring)
		wake_sleepers(stream);
}

static void set_outdated(struct stream *stream, uint64_t index)
{
	stream->outdated = index;
	if (stream->ring)
		ring_set_outdated(stream->ring, index);
}

void stream_outdate(struct stream *stream, uint64_t sequence)
{
	stream->current_sequence = sequence;
	set_outdated(stream, stream->published);
}

static void offer_ring(const struct stream *stream, struct subscriber *subscriber)
{
	if (!stream->ring || !subscriber->wants_ring)
		return;
	subscriber->wants_ring = false;
	subscriber->attached = true;
	/* The server then sees a hang-up, and a sound reader connects again. */
	if (!message_send(subscriber->socket_fd, PROTO_RING, 0, stream->ring->reader_fd))
		shutdown(subscriber->socket_fd, SHUT_RDWR);
}

struct ring *stream_swap_ring(struct stream *stream, struct ring *ring)
{
	struct ring *old = stream->ring;
	struct subscriber *each;

	if (old) {
		ring_retire(old);
		wake_all(stream);
	}
	stream->ring = ring;
	stream->timed = 0;
	LIST_FOREACH(each, &stream->subscribers, link) {
		each->attached = false;
		offer_ring(stream, each);
	}
	return old;
}

bool stream_set_state(struct stream *stream, enum stereod_stream_state state, const char *reason)
{
	bool changed = state != stream->state;
	bool news = changed || strcmp(reason, stream->reason.text) != 0;
	struct subscriber *each;

	stream->state = state;
	if (news)
		error_set(&stream->reason, "%s", reason);
	if (!changed)
		return news;
	LIST_FOREACH(each, &stream->subscribers, link)
		atomic_store(&each->page->state, state);
	wake_all(stream);
	return true;
}

static uint64_t scan_holds(const struct ring *ring, void *user)
{
	const struct stream *stream = user;
	const struct subscriber *each;
	uint64_t held = 0;

	LIST_FOREACH(each, &stream->subscribers, link)
		held |= ring_held_by(ring, each->page);
	return held;
}

unsigned stream_claim(struct stream *stream, struct image planes[STEREOD_MAX_PLANES])
{
	bool taken_back;
	unsigned slot = ring_claim(stream->ring, scan_holds, stream, &taken_back);

	stream->taken_back += taken_back;
	ring_images(stream->ring, slot, planes);
	return slot;
}

void stream_publish(struct stream *stream, unsigned slot, struct proto_frame *frame,
                    int64_t began_ns)
{
	int64_t now = now_ns();

	frame->published_ns = (uint64_t)now;
	if (frame->sequence < stream->current_sequence)
		set_outdated(stream, stream->published + 1);
	ring_publish(stream->ring, slot, ++stream->published, frame);
	wake_sleepers(stream);
	stream->timed++;
	stream->work_ns +=
		(now - began_ns - stream->work_ns) / (int64_t)MIN(stream->timed, AVERAGE_OVER);
}

uint64_t stream_first_cursor(const struct stream *stream)
{
	/* The last frame of a camera that has since gone quiet is not to pass for a current one. */
	bool live = stream->state == STEREOD_STREAMING && stream->ring && stream->ring->head &&
	            stream->published > stream->outdated;

	return stream->published - live;
}

int stream_subscribe(struct stream *stream, struct subscriber *subscriber, int socket_fd,
                     struct doorbell_pool *pool)
{
	uint64_t cursor = stream_first_cursor(stream);
	int page_fd;
	struct proto_page *page = page_create(&page_fd);
	bool sent;

	if (!page)
		return -errno;
	atomic_store(&page->state, stream->state);
	atomic_store(&page->cursor, cursor);
	sent = message_send(socket_fd, PROTO_PAGE, (int64_t)cursor, page_fd);
	close(page_fd);
	if (!sent) {
		page_free(page);
		return -ECONNRESET;
	}
	*subscriber =
		(struct subscriber){ .page = page, .socket_fd = socket_fd, .wants_ring = true };
	subscriber->listener = pool ? doorbell_listener_new(&stream->doorbell, pool) : NULL;
	if (subscriber->listener)
		message_send(socket_fd, PROTO_DOORBELL, 0, subscriber->listener->epoll_fd);
	LIST_INSERT_HEAD(&stream->subscribers, subscriber, link);
	stream->subscriber_count++;
	offer_ring(stream, subscriber);
	return 0;
}

void stream_unsubscribe(struct stream *stream, struct subscriber *subscriber)
{
	LIST_REMOVE(subscriber, link);
	stream->subscriber_count--;
	page_free(subscriber->page);
	doorbell_listener_free(subscriber->listener);
}

bool stream_is_awaited(const struct stream *stream)
{
	const struct subscriber *each;

	LIST_FOREACH(each, &stream->subscribers, link)
		if (!sleeps_on(&each->page->futex_sleep, 0) ||
		    !sleeps_on(&each->page->doorbell_sleep, 0) ||
		    !sleeps_on(&each->page->socket_sleep, 0))
			return true;
	return false;
}

bool stream_attach(struct stream *stream, struct subscriber *subscriber)
{
	if (subscriber->attached || subscriber->wants_ring)
		return false;
	subscriber->wants_ring = true;
	offer_ring(stream, subscriber);
	return true;
}
