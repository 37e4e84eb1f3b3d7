#pragma once

#include "protocol.h"

/*
 * Both never block, and return false if the peer has gone or has stopped reading. `fd` may be -1.
 */
bool message_send(int socket_fd, enum proto_type type, int64_t value, int fd);
bool message_send_text(int socket_fd, const char *text);
