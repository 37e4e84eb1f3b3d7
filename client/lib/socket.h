/* Finding a daemon's socket and exchanging messages over it. */
#pragma once

#include <sys/un.h>

#include "protocol.h"

#define SOCKET_MAX_PLACES 2
#define SOCKET_ANSWER_MS 5000

/* Where one camera's socket may be, in the order to try. */
struct socket_places {
	unsigned count;
	struct sockaddr_un address[SOCKET_MAX_PLACES];
};

struct socket_message {
	struct proto_message head;
	char text[PROTO_MAX_TEXT];
	size_t text_size;
	int fd; /* the caller closes it; -1 if none came */
};

int stereod__socket_places(const char *camera, struct socket_places *places);

/* Connects and sends the first message, without blocking. Returns the socket or an error. */
int stereod__socket_connect(const struct socket_places *places, enum proto_type type,
                            const char *text);

int stereod__socket_send(int fd, enum proto_type type, const char *text);

/* Returns -EAGAIN if nothing is queued and -ECONNRESET once the daemon has gone. */
int stereod__socket_receive(int fd, struct socket_message *message);
