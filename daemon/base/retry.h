/* A timer for trying again: soon at first, for a cause that passes, and then once a second. */
#pragma once

#include "base/timer.h"

#define RETRY_FIRST_NS (10 * NS_PER_MS)
#define RETRY_LAST_NS NS_PER_S

struct retry {
	struct event *timer;
	int64_t delay_ns; /* 0 after a success */
};

static inline void retry_later(struct retry *retry)
{
	retry->delay_ns = MIN(MAX(2 * retry->delay_ns, RETRY_FIRST_NS), RETRY_LAST_NS);
	timer_start(retry->timer, retry->delay_ns);
}

static inline void retry_cancel(struct retry *retry)
{
	retry->delay_ns = 0;
	event_del(retry->timer);
}
