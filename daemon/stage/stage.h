/*
 * Derives one stream from another on a worker, only while it is wanted and always from the newest
 * frame. The worker sees nothing but pixels: claiming, publishing and waking stay on the loop.
 */
#pragma once

#include <event2/event.h>

#include "config/config.h"
#include "formats/streams.h"
#include "ring/stream.h"

/* A rider has only `describe`: its frames are a by-product of the stage that makes its input. */
struct stage_kind {
	/* Turns a copy of the input's format, with the output's slots and planes, into its own. */
	void (*describe)(struct ring_format *format, const struct depth_config *config);
	/* NULL if no setting matters. */
	bool (*same_settings)(const struct depth_config *a, const struct depth_config *b);
	/* This and the rest run on the worker. Returns NULL for lack of memory or threads. */
	void *(*create)(const struct ring_format *input, const struct depth_config *config);
	/* `rider` is NULL unless the rider's planes are wanted. */
	void (*process)(void *state, const struct image *in, const struct image *out,
	                const struct image *rider);
	void (*destroy)(void *state);
};

extern const struct stage_kind rect_stage, depth_stage, confidence_stage;

struct stage;

/*
 * Makes the stage of the derived stream `id`, among `streams`. `feeder` is the stage of its input,
 * if that has one. `changed` is called whenever a job has ended, and must lead to stage_update().
 */
struct stage *stage_new(struct event_base *base, enum stream_id id,
                        struct stream streams[STREAM_COUNT], struct stage *feeder,
                        void (*changed)(void *user), void *user);
/* A rider must outlive its feeder. */
void stage_free(struct stage *stage);

/* Starts whatever is due. `why_uncalibrated` is NULL if there is a calibration. */
void stage_update(struct stage *stage, const struct depth_config *config, bool wanted,
                  const char *why_uncalibrated);
