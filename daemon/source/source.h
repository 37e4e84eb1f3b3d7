/* Where frames come from. A source runs on the event loop and reports to its sink. */
#pragma once

#include "base/image.h"
#include "base/worker.h"
#include "calib/rig.h"
#include "config/config.h"

enum drop_cause {
	DROP_GAP,
	DROP_ERROR,
	DROP_SHORT,
	DROP_UNPAIRED,
	DROP_BUSY,
	DROP_CAUSES
};

struct source_info {
	struct mode mode;
	int64_t interval_ns;
	char device[CONFIG_MAX_TEXT];
	const char *profile; /* may be NULL */
	char serial[64];
	struct rigs rigs;        /* the source's own calibration, if it has one */
	struct error rigs_error; /* if not, possibly why */
};

struct capture {
	const uint8_t *buffers[2]; /* valid during the call */
	size_t sizes[2];           /* needed only for a compressed format */
	/*
	 * The left eye's colour, where the buffers do not have it: for COLOR_RGB three samples for
	 * each pixel, and for COLOR_JPEG one as in color/tap.h. NULL if it was not wanted in time.
	 */
	const uint16_t *color;
	struct stereod_sensor sensor;
	int64_t timestamp_ns, received_ns, skew_ns;
	enum stereod_clock clock;
};

struct sink {
	struct event_base *base;
	struct worker
		*worker; /* shared by successive sources, so one closes before the next opens */
	/* Comes before any frame of that mode. */
	void (*opened)(struct sink *sink, const struct source_info *info);
	/* `reason` is why there are no frames, or empty once there are. */
	void (*state)(struct sink *sink, enum stereod_stream_state state, const char *reason);
	void (*frame)(struct sink *sink, const struct capture *capture);
	void (*dropped)(struct sink *sink, enum drop_cause cause, unsigned count);
	bool wants_color;
};

/* `text` is JSON if `error` is 0, and otherwise a message. */
typedef void control_reply_fn(void *user, int error, const char *text);

struct source {
	/* Nothing reaches the sink afterwards; the source frees itself when its jobs have ended. */
	void (*stop)(struct source *source);

	/* These may be NULL. */
	void (*see)(struct source *source, const struct image *planes); /* each frame, unpacked */
	void (*reader_arrived)(struct source *source);
	void (*set_controls)(struct source *source, const struct control_list *controls);
	/* An empty name means all controls; `value` is NULL to read. */
	void (*control)(struct source *source, const char *name, const char *value,
	                control_reply_fn *reply, void *user);
};
