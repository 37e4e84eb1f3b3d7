#include "sleep.h"

#include <linux/futex.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "deadline.h"

#define FUTEX_MIN_NS (20 * NS_PER_MS)
#define FUTEX_MAX_NS (200 * NS_PER_MS)
#define DISTRUSTED_WAITS 1000

int stereod__sleeper_init(struct sleeper *sleeper, const struct link *link)
{
	struct epoll_event event = { .events = EPOLLIN };

	*sleeper = (struct sleeper){ .pending_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) };
	if (sleeper->pending_fd < 0 ||
	    epoll_ctl(link->epoll_fd, EPOLL_CTL_ADD, sleeper->pending_fd, &event) < 0)
		return -errno;
	return 0;
}

void stereod__sleeper_finish(struct sleeper *sleeper)
{
	if (sleeper->pending_fd >= 0)
		close(sleeper->pending_fd);
}

/*
 * Tells the daemon, through one of the page's words, that the reader is about to sleep.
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

void stereod__sleeper_arm(struct sleeper *sleeper, struct link *link)
{
	struct proto_page *page = link->page;
	bool pending = false;
	eventfd_t count;

	if (link->state == LINK_INHERITED)
		return;
	/*
	 * Reset before announcing, or the reset could swallow the ring that the announcement
	 * causes.
	 */
	stereod__link_reset_doorbell(link, sleeper->mode == SLEEPER_POLLED);
	if (link->ring && sleeper->mode != SLEEPER_MUTED)
		pending = link_has_frame(link) ||
		          !announce_sleep(link, link->hears_doorbell ? &page->doorbell_sleep
		                                                     : &page->socket_sleep);
	if (pending && !sleeper->pending)
		eventfd_write(sleeper->pending_fd, 1);
	else if (!pending && sleeper->pending)
		eventfd_read(sleeper->pending_fd, &count);
	sleeper->pending = pending;
}

int stereod__sleep_on_descriptor(struct sleeper *sleeper, struct link *link, int64_t deadline)
{
	sleeper->socket_waits -= sleeper->socket_waits > 0;
	stereod__sleeper_arm(sleeper, link);
	return wait_readable(link->epoll_fd, deadline);
}

static int wait_on_futex(struct sleeper *sleeper, struct link *link, int64_t deadline)
{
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
	/*
	 * Each wake-up adds 2 to the word, and one may have raced with the timeout. Having slept
	 * through more, we were requeued to another futex, as any reader can do to a shared one.
	 * Wait on the descriptor for a while, which no other reader can touch.
	 */
	if (atomic_load(word) - wake > 2)
		sleeper->socket_waits = DISTRUSTED_WAITS;
	return -ETIMEDOUT;
}

int stereod__sleep_on_futex(struct sleeper *sleeper, struct link *link, int64_t deadline)
{
	if (sleeper->mode != SLEEPER_BLOCKING || sleeper->socket_waits || !link->ring ||
	    link_ring_finished(link) ||
	    atomic_load_explicit(&link->page->state, memory_order_relaxed) != STEREOD_STREAMING)
		return -ETIMEDOUT;
	return wait_on_futex(sleeper, link, deadline);
}
