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

enum source_state {
	SOURCE_WAITING,  /* it cannot be opened, or has been given up, and tries again by itself */
	SOURCE_STARTING, /* it is open, and has yet to show that its frames are of use */
	SOURCE_READY,    /* it plays once, and waits for play() */
	SOURCE_RUNNING,
	SOURCE_STALLED, /* it runs, but nothing has been published for too long */
	SOURCE_ENDED,
	SOURCE_FAILED, /* for good: only a reload starts it again */
};

struct source_info {
	struct mode mode;
	int64_t interval_ns; /* that it promises, or failing that a guess */
	bool interval_is_guess;
	char device[CONFIG_MAX_TEXT];
	const char *profile; /* may be NULL */
	char serial[64];
	bool rectified;          /* its pictures are said to be */
	struct rigs rigs;        /* the source's own calibration, if it has one */
	struct error rigs_error; /* if not, possibly why */
};

/* One frame. What it points to is valid during the call. */
struct capture {
	/* If the mode has a format, the frame is on the wire. */
	const uint8_t *buffers[2];
	size_t sizes[2]; /* needed only for a compressed format */
	/* Otherwise it is in planes, in the order of the mode's. */
	struct image planes[2];
	/*
	 * The left eye as color/color_input.h has it, unless the wire or a mosaic holds the colour.
	 * It has no data if it was not wanted in time.
	 */
	struct image color[3];
	const struct rig *rig; /* if not NULL, the source's own calibration from this frame on */
	struct stereod_sensor sensor;
	int64_t timestamp_ns, received_ns, skew_ns;
	int64_t interval_ns; /* as measured; 0 leaves that to the sink */
	enum stereod_clock clock;
};

struct sink {
	struct event_base *base;
	/* Shared by successive sources, so that one closes before the next opens. */
	struct worker *worker;
	/* Comes before any frame of that mode, and makes the state SOURCE_STARTING. */
	void (*opened)(struct sink *sink, const struct source_info *info);
	/* `reason` is why there are no frames, or empty. */
	void (*state)(struct sink *sink, enum source_state state, const char *reason);
	void (*frame)(struct sink *sink, const struct capture *capture);
	/* `reason` is NULL where the cause says all that is known. */
	void (*dropped)(struct sink *sink, enum drop_cause cause, unsigned count,
	                const char *reason);
	bool wants_color;
};

/* `text` is JSON if `error` is 0, and otherwise a message. */
typedef void control_reply_fn(void *user, int error, const char *text);

struct sync;

struct source {
	/* Nothing reaches the sink afterwards; the source frees itself when its jobs have ended. */
	void (*stop)(struct source *source);

	/* These may be NULL. */
	void (*play)(struct source *source); /* leaves SOURCE_READY */
	/* For a live source that is open and gives nothing usable: closes it, and tries again. */
	void (*restart)(struct source *source);
	void (*see)(struct source *source, const struct image *planes); /* each frame, unpacked */
	/* How two bare sensors stand to each other; NULL for any other camera. */
	const struct sync *(*sync)(struct source *source);
	/* Follows a reload that has left the [camera] keys as they were. */
	void (*configure)(struct source *source, const struct config *config);
	/* An empty name means all controls; `value` is NULL to read. */
	void (*control)(struct source *source, const char *name, const char *value,
	                control_reply_fn *reply, void *user);
};
