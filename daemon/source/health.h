/*
 * A source's state, and the reason that readers are given for it. A source that runs is judged by
 * what is published, since a frame that has come may still fail to decode or to pair. Pure.
 */
#pragma once

#include "source/source.h"

struct health {
	enum source_state state;
	struct error reason;

	const char *name;
	bool live;           /* silence alone is a fault, as it is not in a recording */
	int64_t patience_ns; /* for a frame */
	bool has_published;

	/* Since the last frame was published, or the source began. */
	int64_t since_ns;
	unsigned drops[DROP_CAUSES];
	struct error drop_reason; /* the latest that was given, or empty */
};

/* `info` must outlive it. `timeout_ms` is camera.timeout_ms. */
void health_open(struct health *health, const struct source_info *info, bool live,
                 unsigned timeout_ms, int64_t now_ns);

void health_set(struct health *health, enum source_state state, const char *reason, int64_t now_ns);
void health_dropped(struct health *health, enum drop_cause cause, unsigned count,
                    const char *reason);
void health_published(struct health *health, int64_t now_ns);

/* For when no frame is under way: a source that has ended with none of use has failed. */
void health_conclude(struct health *health);

/* Returns how long until it is to be asked again, or 0 if the source does not run or has stalled.
 */
int64_t health_judge(struct health *health, int64_t now_ns);

enum stereod_stream_state health_for_readers(const struct health *health);
