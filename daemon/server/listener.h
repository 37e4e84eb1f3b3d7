/* The camera's socket: inherited from systemd, or bound here. */
#pragma once

#include <sys/un.h>

#include "base/error.h"

struct listener {
	int fd;
	int lock_fd; /* -1 if systemd owns the socket */
	struct sockaddr_un address;
};

int listener_open(struct listener *listener, const char *name, struct error *error);
void listener_close(struct listener *listener);
