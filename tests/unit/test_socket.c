/* The library's end of the socket, against a kernel that reports a hang-up too early. */
#include <errno.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "socket.h"
#include "unit.h"

static bool loses_race;

/* Stands in for libc's. The real race is lost about once in half a million answers. */
ssize_t recvmsg(int fd, struct msghdr *message, int flags)
{
	bool lost = loses_race;

	loses_race = false;
	return lost ? 0 : syscall(SYS_recvmsg, fd, message, flags);
}

static void receive_after_hang_up(bool race, bool reset)
{
	static struct socket_message message;
	int ends[2];

	assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends), 0);
	/* Closing a socket with an unread message resets its peer. */
	if (reset)
		assert_int_equal(stereod__socket_send(ends[0], PROTO_STATUS, ""), 0);
	assert_int_equal(stereod__socket_send(ends[1], PROTO_TEXT, "answer"), 0);
	close(ends[1]);
	loses_race = race;
	assert_int_equal(stereod__socket_receive(ends[0], &message), 0);
	assert_int_equal(message.text_size, 6);
	assert_memory_equal(message.text, "answer", 6);
	assert_int_equal(stereod__socket_receive(ends[0], &message), -ECONNRESET);
	close(ends[0]);
}

static void the_last_message_comes_before_the_end(void **state)
{
	for (unsigned way = 0; way < 4; way++)
		receive_after_hang_up(way & 1, way & 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(
		the_last_message_comes_before_the_end) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
