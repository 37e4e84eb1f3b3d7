/* The floor: one shared buffer and one futex, with no protection of any kind. */
#include <limits.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "wake/transport.h"

static atomic_uint *word(void)
{
	return (atomic_uint *)((char *)shared_page + round_up(payload_size(), 8));
}

static void start(void)
{
	*word() = 0;
}

static void publish(const uint8_t *wire)
{
	payload_fill(shared_page, wire);
	++*word();
	syscall(SYS_futex, word(), FUTEX_WAKE, INT_MAX);
}

static void read_for_ever(void)
{
	const struct payload *payload = shared_page;

	for (unsigned seen = 0;;) {
		while (*word() == seen)
			syscall(SYS_futex, word(), FUTEX_WAIT, seen, NULL);
		seen = *word();
		arrived(payload->stamps, payload->planes,
		        payload->planes + (size_t)frame_width * frame_height);
	}
}

const struct transport futex_transport = { "futex", start, NULL, publish, read_for_ever };
