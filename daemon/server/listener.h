/* The camera's socket: inherited from systemd, or bound here. */
#pragma once

#include <stdbool.h>
#include <sys/un.h>

#include "base/error.h"

struct listener {
	int fd;
	int lock_fd; /* -1 if systemd owns the socket */
	struct sockaddr_un address;
};

/* Whether systemd holds the socket, and so starts the daemon whenever a reader connects. */
bool listener_is_inherited(void);

int listener_open(struct listener *listener, const char *name, struct error *error);
void listener_close(struct listener *listener);
