/* What the commands share: their arguments, messages, and the way to frames and status. */
#pragma once

#include <json-c/json.h>
#include <signal.h>

#include "common/program.h"
#include "formats/ros.h"
#include "formats/samples.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define NS_PER_S INT64_C(1000000000)

struct arguments {
	const char *camera, *listen;
	enum stream_id streams[STREAM_COUNT];
	unsigned stream_count;
	const char *stream; /* the name of the first */
	char **words;       /* what is not an option */
	int word_count;
	const char **settings; /* for a daemon of its own */
	size_t setting_count;
	uint64_t count; /* 0: no limit */
	double seconds; /* likewise */
	bool json, y4m, zstd, force;
};

/* Each returns the exit status. */
int command_list(const struct arguments *arguments);
int command_devices(const struct arguments *arguments);
int command_status(const struct arguments *arguments);
int command_control(const struct arguments *arguments);
int command_watch(const struct arguments *arguments);
int command_cat(const struct arguments *arguments);
int command_snap(const struct arguments *arguments);
int command_check(const struct arguments *arguments);
int command_record(const struct arguments *arguments);
int command_view(const struct arguments *arguments);

/* Says what an error from libstereod means, and returns the exit status. */
int complain_of(const char *camera, const char *stream, int error);

int64_t now_ns(void);

/* When --seconds ends, counted from `began_ns`. */
static inline int64_t limit_ns(const struct arguments *arguments, int64_t began_ns)
{
	return arguments->seconds && arguments->seconds < 1e9
	               ? began_ns + (int64_t)(arguments->seconds * NS_PER_S)
	               : INT64_MAX;
}

/* Returns 0 or an errno. */
int write_all(int fd, const void *data, size_t size);

/*
 * From now on a hang-up and the first SIGINT or SIGTERM only set `interrupted`, and a closed pipe
 * or a limit on file size only fails the write.
 */
void catch_interrupts(void);
extern volatile sig_atomic_t interrupted;

/* Returns 0 or libstereod's error. The caller puts the object. */
int fetch_status(const char *camera, json_object **status);

/* Members by a path such as "/mode/fps". What is missing or null gives NULL, "" or 0. */
json_object *member(json_object *object, const char *path);
const char *text_at(json_object *object, const char *path);
double number_at(json_object *object, const char *path);
void print_json(json_object *object);

/* A reader that tells the user when it has to wait, and why. */
struct input {
	const char *camera, *stream;
	struct stereod_reader *reader;
	enum stereod_stream_state told;
};

/* Returns the exit status. */
int input_open(struct input *input, const char *camera, const char *stream, unsigned flags);

enum input_result {
	INPUT_FRAME,
	INPUT_NOTHING,
	INPUT_END,
	INPUT_FAILED
};

/*
 * Waits up to `timeout_ms`, which is not negative. The end may also be an interrupt. A failure,
 * which may be the source's, has been explained.
 */
enum input_result input_next(struct input *input, int timeout_ms,
                             const struct stereod_frame **frame);

/*
 * One whole frame that the caller owns, for commands that should not wait for ever. Returns NULL
 * after complaining; free() releases it.
 */
struct stereod_frame *grab_frame(const char *camera, const char *stream);

/*
 * The same for both of one capture, which must be NULL at first. Returns false, in silence, if that
 * fails.
 */
bool grab_depth_with_color(const char *camera, struct stereod_frame **depth,
                           struct stereod_frame **color);
