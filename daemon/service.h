/* The daemon as its manager sees it: readiness, the watchdog, reloading and stopping. */
#pragma once

#include "pipeline.h"

struct service;

/* From here on, signals wait for service_run(). */
struct service *service_new(struct event_base *base, const struct config_origin *origin,
                            struct pipeline *pipeline);

/* Reports readiness and runs the loop until SIGTERM or SIGINT. */
void service_run(struct service *service);
void service_free(struct service *service);
