/* The frames' way: source, unpacking, the raw ring, and the stages that derive the others. */
#pragma once

#include "align/aligner.h"
#include "base/cpu.h"
#include "base/retry.h"
#include "calibration.h"
#include "ring/stream.h"
#include "source/health.h"
#include "source/mjpeg/decoder.h"
#include "source/rate.h"
#include "stage/stage.h"

struct pipeline {
	const char *name;
	uint64_t epoch;
	struct plan *plan;

	struct sink sink;
	struct source *source;
	bool opened;
	struct source_info info; /* once opened */
	struct decoder *decoder; /* if its frames are compressed */
	struct health health;
	struct rate rate;
	int64_t interval_ns;     /* as measured */
	struct event *watch;     /* a timer, to judge its health or to begin its playback */
	int64_t last_arrival_ns; /* or departure, of a reader */
	bool has_logged_drop;
	struct error announced; /* the last line about its state */
	uint64_t drops[DROP_CAUSES];
	enum cpu_level cpu;

	struct stream streams[STREAM_COUNT];
	struct stream color_input;
	struct error ring_error; /* why `raw` has no ring although the source is open */
	struct retry ring_retry;
	uint64_t shm_room; /* as it was at the start, so that a reload does not resize the rings */

	struct calibration calibration;
	struct aligner aligner;
	struct stage *stages[STREAM_COUNT]; /* raw has none */
};

/* Takes over the plan. Fails only if a source that opens at once can never get its ring. */
int pipeline_start(struct pipeline *pipeline, struct event_base *base, const char *name,
                   struct plan *plan, struct error *error);

/* Call even if the start failed. Answers the control requests that are under way. */
void pipeline_stop(struct pipeline *pipeline);

/* Fails if the rings of the streams that are running would not fit under a new plan. */
int pipeline_check_room(const struct pipeline *pipeline, const struct plan *plan,
                        struct error *error);

/* Takes over a new plan, and disturbs only what it changes. */
void pipeline_replan(struct pipeline *pipeline, struct plan *plan);

void pipeline_readers_changed(struct pipeline *pipeline);
void pipeline_control(struct pipeline *pipeline, const char *name, const char *value,
                      control_reply_fn *reply, void *user);
