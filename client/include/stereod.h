/* SPDX-License-Identifier: MIT */
/*
 * libstereod: read a stereo camera's frames from the stereod daemon, without a copy.
 *
 * Functions that return int give 0 or a negative errno unless they say otherwise, and
 * stereod_explain() turns an error into a sentence. The library starts no thread, installs no
 * signal handler and prints nothing. A reader or group belongs to one thread at a time; separate
 * readers are independent. After fork(), the child can read and release the frames that were held,
 * and close the reader, but gets no further frames from it. Neither process affects the other.
 *
 * A `camera` is the name that a daemon was started with; NULL means "default".
 */
#ifndef STEREOD_H
#define STEREOD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Frames. The library owns them, so later releases may append to their structures. ---- */

#define STEREOD_MAX_PLANES 4

/* Plane numbers in the "raw" and "rect" streams. A mono camera has only the first. */
#define STEREOD_LEFT 0
#define STEREOD_RIGHT 1

/* Plane numbers in the "depth" stream, both as the left eye sees it. 0 means unknown in both. */
#define STEREOD_DEPTH 0     /* millimetres along the optical axis */
#define STEREOD_DISPARITY 1 /* pixels, times STEREOD_DISPARITY_SCALE */
#define STEREOD_DISPARITY_SCALE 16

/* The one plane of the "confidence" stream, pixel for pixel as "depth". 0 means no match. */
#define STEREOD_CONFIDENCE 0 /* up to 255; higher is surer */

/* Plane numbers in the "color" stream: the left eye, with a calibration as "rect" has it. */
#define STEREOD_RED 0
#define STEREOD_GREEN 1
#define STEREOD_BLUE 2

/* The colours of a plane's top-left 2x2 samples, in reading order. */
enum stereod_pattern {
	STEREOD_PATTERN_NONE = 0,
	STEREOD_PATTERN_BGGR = 1,
	STEREOD_PATTERN_GBRG = 2,
	STEREOD_PATTERN_GRBG = 3,
	STEREOD_PATTERN_RGGB = 4
};

enum stereod_clock {
	STEREOD_CLOCK_MONOTONIC = 0,
	STEREOD_CLOCK_REALTIME = 1,
	STEREOD_CLOCK_FOREIGN = 2 /* the driver's own: only differences mean anything */
};

enum stereod_model {
	STEREOD_MODEL_PLUMB_BOB = 0,  /* D is k1 k2 p1 p2 k3 */
	STEREOD_MODEL_RATIONAL = 1,   /* D is k1 k2 p1 p2 k3 k4 k5 k6 */
	STEREOD_MODEL_EQUIDISTANT = 2 /* D is k1 k2 k3 k4 */
};

/* As in ROS's CameraInfo, row by row: K and D describe "raw", R and P lead to "rect". */
struct stereod_eye {
	double K[9];
	double D[8];
	double R[9];
	double P[12];   /* for the right eye, P[3] is -P[0] times the baseline in metres */
	uint32_t model; /* enum stereod_model */
	uint32_t reserved;
};

/* The right eye's R can change from frame to frame, as the daemon mends the rows. */
struct stereod_calibration {
	struct stereod_eye eyes[2];
	double baseline_m;
};

struct stereod_plane {
	const uint16_t *data; /* read-only; every row is 64-byte aligned */
	uint32_t width;
	uint32_t height;
	uint32_t stride;      /* bytes from one row to the next */
	uint32_t pattern;     /* enum stereod_pattern */
	uint32_t reserved[2]; /* the library's own; copy them with the rest */
};

/* The bits of `stereod_sensor.known`. */
#define STEREOD_KNOWN_EXPOSURE 0x01u
#define STEREOD_KNOWN_GAIN 0x02u
#define STEREOD_KNOWN_EMITTER 0x04u
#define STEREOD_KNOWN_FRAME_COUNTER 0x08u
#define STEREOD_KNOWN_PTS 0x10u
#define STEREOD_KNOWN_MID_EXPOSURE 0x20u

/* What the camera says of a frame, or of its left eye. A field is 0 unless `known` has its bit. */
struct stereod_sensor {
	uint32_t known;
	uint32_t exposure_us;
	uint32_t gain;          /* in the units of the camera's control */
	uint32_t emitter;       /* 0 if the projector was off in this frame */
	uint64_t frame_counter; /* the camera's own */
	/* By the camera's clock, carried over to CLOCK_MONOTONIC, so free of the link's jitter: */
	uint64_t pts_ns; /* the moment with which the camera stamps the frame */
	uint64_t mid_exposure_ns;
};

struct stereod_frame {
	uint64_t sequence; /* counts raw frames from 0; other streams carry their source's */
	uint64_t epoch;    /* grows when the daemon restarts, which resets the sequence */
	uint64_t skipped;  /* frames of this stream that this reader missed just before this one */
	uint64_t dropped;  /* frames that the camera has lost or spoilt in this epoch */
	uint64_t timestamp_ns; /* the driver's, on `clock` */
	uint64_t received_ns;  /* CLOCK_MONOTONIC when the daemon got the frame */
	uint64_t published_ns; /* CLOCK_MONOTONIC when readers could have it */
	uint64_t interval_ns;  /* the time between the camera's frames, as measured */
	int64_t skew_ns;       /* right minus left timestamp, where each eye has its own */
	uint32_t clock;        /* enum stereod_clock */
	uint32_t bits;         /* significant bits, at the low end of each sample */
	uint32_t plane_count;
	uint32_t reserved;
	struct stereod_plane planes[STEREOD_MAX_PLANES];
	const struct stereod_calibration *calibration; /* NULL if the camera has none */
	/* Since release 1.1: */
	struct stereod_sensor sensor;
	uint32_t disparities; /* how many were searched for depth, in its own pixels; otherwise 0 */
};

/*
 * The capture time in nanoseconds since 1970, by the wall clock as it stood at capture. `frame` may
 * be a copy, even of a frame that has been released.
 */
int64_t stereod_wall_time_ns(const struct stereod_frame *frame);

/*
 * The point seen at pixel (x, y) of the rectified left image at `depth_mm`, in metres: x to the
 * right, y down, z forward. Returns -ENODATA if the depth is 0 or `calibration` is NULL.
 */
int stereod_point(const struct stereod_calibration *calibration, double x, double y,
                  double depth_mm, double point_m[3]);

/* ---- Readers ---- */

struct stereod_reader;

#define STEREOD_EVERY 0x1u /* each frame in order while the ring has it, not just the newest */
#define STEREOD_WAIT 0x2u  /* open even if the daemon or the stream is not there yet */

/*
 * Opens `stream` ("raw", "rect", "depth", "confidence" or "color"; NULL means "raw"). Once open, a
 * reader reconnects by itself. Errors:
 *   -ENOENT           no daemon of that name runs
 *   -EACCES           the caller is not in the socket's group
 *   -EINVAL           a malformed camera name or an unknown flag
 *   -ENOSR            no such stream
 *   -ENOTSUP          the stream needs a usable calibration, or colour, and there is none
 *   -EUSERS           the daemon has all the readers it can take
 *   -ETIMEDOUT        the daemon did not answer within 5 s
 *   -EPROTONOSUPPORT  the daemon speaks another protocol version
 *   -EPROTO           what it sent is damaged
 * With STEREOD_WAIT, -ENOENT, -ENOTSUP, -EUSERS and -ETIMEDOUT do not occur.
 */
int stereod_open(const char *camera, const char *stream, unsigned flags,
                 struct stereod_reader **out);

/*
 * A descriptor for poll() or epoll, the same for the reader's life and owned by it. When it is
 * readable, call stereod_next() with a timeout of 0; that may find only housekeeping to do.
 */
int stereod_fd(const struct stereod_reader *reader);

/*
 * Waits up to `timeout_ms` (-1: for ever, 0: not at all) for a frame and holds it until
 * stereod_release(). A new reader begins at the newest frame of a live stream. Without
 * STEREOD_EVERY, no frame is from before the last restart or reload. Errors:
 *   -EAGAIN     no frame, with a timeout of 0
 *   -ETIMEDOUT  no frame in time; stereod_state() tells why
 *   -EINTR      a signal handler ran
 *   -ENOBUFS    the reader already holds `ring.holds` frames
 *   -EBADF      the reader was opened before this process was forked
 *   -EACCES, -EPROTO, -EPROTONOSUPPORT  reconnecting failed; the next call tries again
 */
int stereod_next(struct stereod_reader *reader, int timeout_ms, const struct stereod_frame **out);

/*
 * Ends the hold; `frame` and all that it points to are then invalid. A result of 0 proves that the
 * pixels were whole throughout. -ESTALE means that the daemon took the frame back, so discard what
 * was computed from it. -EINVAL means that this reader does not hold it.
 */
int stereod_release(struct stereod_reader *reader, const struct stereod_frame *frame);

enum stereod_stream_state {
	STEREOD_NO_DAEMON = 0,
	STEREOD_NO_CAMERA = 1, /* the daemon runs but has no frames; stereod_status() says why */
	STEREOD_STREAMING = 2,
	STEREOD_NO_CALIBRATION = 3, /* or, for "color", no colour */
	/* A recording that does not loop, or has failed, has no frame left for this reader. */
	STEREOD_ENDED = 4
};

/* Never blocks. */
enum stereod_stream_state stereod_state(struct stereod_reader *reader);

/* Also releases the frames still held. NULL is allowed. */
void stereod_close(struct stereod_reader *reader);

/* ---- Groups: frames of several streams that belong together ---- */

struct stereod_group;

struct stereod_member {
	const char *camera;
	const char *stream;
};

#define STEREOD_MAX_MEMBERS 16
#define STEREOD_BY_SEQUENCE (-1)

/*
 * Opens a reader for each member. Frames match if their capture times lie within `tolerance_ns` of
 * each other or, given STEREOD_BY_SEQUENCE, if they stem from the same frame of one camera. Flags
 * and errors are those of stereod_open().
 */
int stereod_group_open(const struct stereod_member *members, unsigned count, int64_t tolerance_ns,
                       unsigned flags, struct stereod_group **out);

/* These behave as their namesakes for one reader. `frames` has an element for each member. */
int stereod_group_fd(const struct stereod_group *group);
int stereod_group_next(struct stereod_group *group, int timeout_ms,
                       const struct stereod_frame **frames);
int stereod_group_release(struct stereod_group *group, const struct stereod_frame *const *frames);
void stereod_group_close(struct stereod_group *group);

/*
 * STEREOD_ENDED once a member's recording has ended and no further set can come. Otherwise the
 * state of the first member that is not streaming, if there is one. Never blocks.
 */
enum stereod_stream_state stereod_group_state(struct stereod_group *group);

/* How many frames, over all members, have been in no set that was returned. */
uint64_t stereod_group_discarded(const struct stereod_group *group);

/* ---- Asking the daemon. The caller passes each result to free(). ---- */

/* The names of the running daemons, sorted, each followed by a newline. */
int stereod_list(char **names);

/* The daemon's status as a JSON object. Errors are those of stereod_open(). */
int stereod_status(const char *camera, char **json);

/*
 * Lists the camera's controls (`name` NULL), reads one (`value` NULL) or sets one, and gives them
 * as a JSON array. After an error, `*reply` is the daemon's explanation as plain text, or NULL.
 */
int stereod_control(const char *camera, const char *name, const char *value, char **reply);

/* Writes the cause of `error` and the next step into `buffer`, and returns `buffer`. */
const char *stereod_explain(const char *camera, int error, char *buffer, size_t size);

/* ---- For language bindings ---- */

struct stereod_mapping;

/*
 * Keeps a held frame's pixels addressable, though not unchanged, after it is released and its
 * reader closed. `frame` must be the pointer that the library gave, not a copy. Any thread may drop
 * the reference.
 */
struct stereod_mapping *stereod_mapping_ref(const struct stereod_frame *frame);
void stereod_mapping_unref(struct stereod_mapping *mapping);

#ifdef __cplusplus
}
#endif

#endif
