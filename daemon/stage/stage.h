/*
 * Derives one stream from another on a worker, only while it is wanted and always from the newest
 * frame. The worker sees nothing but pixels: claiming, publishing and waking stay on the loop.
 */
#pragma once

#include <event2/event.h>

#include "config/config.h"
#include "formats/streams.h"
#include "ring/stream.h"

/* One frame's work. */
struct stage_frame {
	const struct image *in, *out;
	const struct image *byproduct; /* NULL unless the by-product's planes are wanted */
	/*
	 * The input's. Only the right eye's R ever differs from that of the ring. A stage that
	 * cannot follow a change puts back the R that it has used.
	 */
	struct stereod_calibration *calibration;
	uint32_t *disparities; /* for depth to say how many it has searched */
};

/* What the source and the settings offer to the stages. */
struct stage_supply {
	const struct config *config;
	const struct mode *mode;      /* NULL until the source is open */
	const char *why_uncalibrated; /* empty if there is a calibration, or may yet be */
};

struct stage_kind {
	/* Its input is not a stream, but the left eye as color/color_input.h has it. */
	bool needs_color;
	/* The stage that makes its input fills its frames in the same pass, so it has no work. */
	bool is_byproduct;
	/* Tells readers why its stream cannot be made, or is empty. */
	const char *(*why_unavailable)(const struct stage_supply *supply);
	/* Turns a copy of the input's format, with the output's slots and planes, into its own. */
	void (*describe)(struct ring_format *format, const struct config *config);
	/* NULL if no setting matters. */
	bool (*same_settings)(const struct config *a, const struct config *b);
	/* This and the rest run on the worker. Returns NULL for lack of memory or threads. */
	void *(*create)(const struct ring_format *input, const struct config *config);
	void (*process)(void *state, const struct stage_frame *frame);
	void (*destroy)(void *state);
};

extern const struct stage_kind rect_stage, depth_stage, confidence_stage, color_stage;

/* A row for each derived stream. */
extern const struct stage_kind *const stage_kinds[STREAM_COUNT];

/* A `why_unavailable` for the stages that need a calibration. */
const char *stage_why_uncalibrated(const struct stage_supply *supply);

/* The ring of the derived stream `id`, given that of its input. */
struct ring_format stage_format(enum stream_id id, const struct ring_format *input,
                                const struct config *config);

/* Sees each frame that a stage makes. The three calls of one frame never overlap another's. */
struct stage_observer {
	/* On the loop, before the frame is made. Returns whether the other two are to follow. */
	bool (*begin)(struct stage_observer *observer, const struct proto_frame *frame);
	void (*inspect)(struct stage_observer *observer,
	                const struct image *planes);  /* on the worker */
	void (*end)(struct stage_observer *observer); /* on the loop */
};

static inline bool same_rotation(const struct stereod_eye *a, const struct stereod_eye *b)
{
	return memcmp((const char *)a->R, (const char *)b->R, sizeof(a->R)) == 0;
}

struct stage;

/*
 * Makes the stage of the derived stream `id`. `upstream` is the stage that makes its input,
 * or NULL for a raw input. `changed` is called whenever a job has ended, and must lead to
 * stage_update().
 */
struct stage *stage_new(struct event_base *base, enum stream_id id, struct stream *input,
                        struct stream *output, struct stage *upstream, void (*changed)(void *user),
                        void *user);
/* A by-product must outlive its upstream stage. */
void stage_free(struct stage *stage);

/* The observer must outlive the stage. */
void stage_observe(struct stage *stage, struct stage_observer *observer);

/* Starts whatever is due. */
void stage_update(struct stage *stage, const struct stage_supply *supply, bool wanted);

/* Whether it is still being set up, and so could miss a frame that came now. */
bool stage_is_preparing(const struct stage *stage);
