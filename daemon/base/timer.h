#pragma once

#include <event2/event.h>

#include "base/util.h"

/* Adds `event` with a timeout, or moves the timeout that it has. */
static inline void timer_start(struct event *event, int64_t delay_ns)
{
	struct timeval delay = { .tv_sec = delay_ns / NS_PER_S,
		                 .tv_usec = delay_ns % NS_PER_S / 1000 };

	event_add(event, &delay);
}
