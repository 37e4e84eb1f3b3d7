/* Timeouts as points on CLOCK_MONOTONIC, so that a wait can be resumed. */
#pragma once

#include <errno.h>
#include <poll.h>
#include <stdint.h>
#include <time.h>

#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define NEVER INT64_MAX

static inline int64_t monotonic_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline int64_t deadline_in(int timeout_ms)
{
	return timeout_ms < 0 ? NEVER : monotonic_ns() + timeout_ms * NS_PER_MS;
}

static inline struct timespec to_timespec(int64_t ns)
{
	return (struct timespec){ .tv_sec = ns / NS_PER_S, .tv_nsec = ns % NS_PER_S };
}

/*
 * Returns 0, -ETIMEDOUT or -EINTR. Unlike epoll_wait(), ppoll() carries on by itself after the
 * process has been stopped and continued.
 */
static inline int wait_readable(int fd, int64_t deadline)
{
	struct pollfd item = { .fd = fd, .events = POLLIN };
	int64_t left = deadline - monotonic_ns();
	struct timespec span = to_timespec(left);
	int ready = left <= 0 ? 0 : ppoll(&item, 1, deadline == NEVER ? NULL : &span, NULL);

	if (ready < 0)
		return -errno;
	return ready ? 0 : -ETIMEDOUT;
}
