/*
 * Derives one stream from another on a worker, only while it is wanted and always from the newest
 * frame. The worker sees nothing but pixels: claiming, publishing and waking stay on the loop.
 */
#pragma once

#include <event2/event.h>

#include "config/config.h"
#include "ring/stream.h"

/* All but `describe` run on the worker. */
struct stage_kind {
	/* Turns a copy of the input's format into the output's. */
	void (*describe)(struct ring_format *format);
	void *(*create)(const struct ring_format *input, const struct depth_config *config);
	void (*process)(void *state, const struct image in[2], const struct image out[2]);
	void (*destroy)(void *state);
};

extern const struct stage_kind rect_stage, depth_stage;

struct stage;

/* `changed` is called whenever a job has ended, and must lead to stage_update(). */
struct stage *stage_new(struct event_base *base, const struct stage_kind *kind,
                        struct stream *input, struct stream *output, void (*changed)(void *user),
                        void *user);
void stage_free(struct stage *stage);

/* Starts whatever is due. `obstacle` says why there is no calibration, or is NULL. */
void stage_update(struct stage *stage, const struct depth_config *config, bool wanted,
                  const char *obstacle);
