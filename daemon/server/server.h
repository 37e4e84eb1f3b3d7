/* Accepts connections, makes readers of them, and answers questions. */
#pragma once

#include "pipeline.h"

#define SERVER_MAX_READERS 512

struct server;

struct server *server_new(struct event_base *base, int listen_fd, struct pipeline *pipeline);
/* Stop the pipeline first, so that no control request is still under way. */
void server_free(struct server *server);
