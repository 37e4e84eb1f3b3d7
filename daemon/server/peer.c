#include "server/peer.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#define INTERRUPT_US 200

static void ignore(int signal)
{
}

void peer_init(void)
{
	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = ignore, .sa_flags = SA_RESTART },
	          NULL);
}

/*
 * Reading or closing a socket drops any descriptors that the peer has sent, and dropping a TCP
 * socket with SO_LINGER sleeps for as long as its owner chose. A signal cuts that short.
 */
static void interrupt_sleeps(bool on)
{
	struct timeval every = { 0, on ? INTERRUPT_US : 0 };

	setitimer(ITIMER_REAL, &(struct itimerval){ every, every }, NULL);
}

int peer_parse(struct peer_request *request, size_t size)
{
	size_t length = size - sizeof(request->head);

	if (size < sizeof(request->head) || request->head.magic != PROTO_MAGIC)
		return -EPROTO;
	if (request->head.version != PROTO_VERSION)
		return -EPROTONOSUPPORT;
	if (length > PROTO_MAX_REQUEST || memchr(request->text, '\0', length))
		return -EPROTO;
	request->text[length] = '\0';
	return 0;
}

int peer_receive(int fd, struct peer_request *request)
{
	ssize_t size;
	int error;

	interrupt_sleeps(true);
	size = recv(fd, request, sizeof(*request), MSG_DONTWAIT);
	error = errno;
	interrupt_sleeps(false);
	if (size <= 0)
		return size < 0 && error == EAGAIN ? -EAGAIN : -ECONNRESET;
	return peer_parse(request, (size_t)size);
}

void peer_close(int fd)
{
	interrupt_sleeps(true);
	close(fd);
	interrupt_sleeps(false);
}

pid_t peer_identify(int fd, char *name, size_t size)
{
	struct ucred peer = { 0 };
	socklen_t length = sizeof(peer);
	char path[32];
	int file;

	memset(name, 0, size);
	getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &length);
	snprintf(path, sizeof(path), "/proc/%d/comm", (int)peer.pid);
	file = open(path, O_RDONLY | O_CLOEXEC);
	if (file >= 0) {
		ssize_t got = read(file, name, size - 1);

		if (got > 0 && name[got - 1] == '\n')
			name[got - 1] = '\0';
		close(file);
	}
	return peer.pid;
}
