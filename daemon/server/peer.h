/* The process at the other end of a connection, of which nothing is trusted. */
#pragma once

#include <sys/types.h>

#include "protocol.h"

struct peer_request {
	struct proto_message head;
	char text[PROTO_MAX_REQUEST + 1];
};

/* Call once. Takes over SIGALRM, which no other thread may accept. */
void peer_init(void);

/* Returns 0, -EAGAIN, -ECONNRESET, -EPROTO or -EPROTONOSUPPORT. */
int peer_receive(int fd, struct peer_request *request);

/* Checks `size` bytes that were received into `request`, and terminates the text. */
int peer_parse(struct peer_request *request, size_t size);

void peer_close(int fd);

/* The pid is 0, and the name empty, for a process that is out of the daemon's sight. */
pid_t peer_identify(int fd, char *name, size_t size);
