/* Getting frames, and saying why when there are none. */
#include <errno.h>
#include <string.h>

#include "cli.h"

#define GRAB_PATIENCE_NS (5 * NS_PER_S)
#define GRAB_STEP_MS 250

/* The daemon's own words for why a stream has no frames. Returns false if it has none. */
static bool complain_of_stream(const char *camera, const char *stream, const char *preface)
{
	json_object *status;
	char path[64];
	bool known;

	snprintf(path, sizeof(path), "/streams/%s/reason", stream);
	fetch_status(camera, &status);
	known = *text_at(status, path);
	if (known)
		complain("%s %s: %s", preface, stream, text_at(status, path));
	json_object_put(status);
	return known;
}

int complain_of(const char *camera, const char *stream, int error)
{
	char text[512], *running = NULL;

	if (error == -ENOTSUP && complain_of_stream(camera, stream, "cannot give"))
		return EXIT_FAILURE;
	stereod_explain(camera, error, text, sizeof(text));
	if (error == -ENOENT && stereod_list(&running) == 0 && *running) {
		for (char *c = running; (c = strchr(c, '\n'));)
			*c = c[1] ? ' ' : '\0';
		complain("%s, or choose a running one with --camera: %s", text, running);
	} else {
		complain("%s", text);
	}
	free(running);
	return error == -EINVAL || error == -ENOSR ? EXIT_USAGE : EXIT_FAILURE;
}

int input_open(struct input *input, const char *camera, const char *stream, unsigned flags)
{
	int error;

	*input = (struct input){ .camera = camera, .stream = stream, .told = STEREOD_STREAMING };
	error = stereod_open(camera, stream, flags, &input->reader);
	return error ? complain_of(camera, stream, error) : EXIT_SUCCESS;
}

/*
 * To a reader, a source that has failed for good looks like one that has ended, and a stream that
 * is unavailable shows neither. Returns INPUT_NOTHING if frames may yet come.
 */
static enum input_result look_for_end(const struct input *input, enum stereod_stream_state state)
{
	enum input_result result = INPUT_FAILED;
	json_object *status;
	const char *source;

	if (state != STEREOD_ENDED && state != STEREOD_NO_CALIBRATION)
		return INPUT_NOTHING;
	fetch_status(input->camera, &status);
	source = text_at(status, "/source_state");
	if (strcmp(source, "failed") == 0)
		complain("%s has failed: %s", input->stream, text_at(status, "/reason"));
	else if (state == STEREOD_ENDED)
		result = INPUT_END;
	else if (strcmp(source, "ended") == 0)
		complain_of_stream(input->camera, input->stream, "the source has ended without");
	else
		result = INPUT_NOTHING;
	json_object_put(status);
	return result;
}

enum input_result input_next(struct input *input, int timeout_ms,
                             const struct stereod_frame **frame)
{
	enum stereod_stream_state state;
	enum input_result result;
	int error;

	if (interrupted)
		return INPUT_END;
	error = stereod_next(input->reader, timeout_ms, frame);
	if (error == 0) {
		input->told = STEREOD_STREAMING;
		return INPUT_FRAME;
	}
	if (error != -ETIMEDOUT && error != -EAGAIN && error != -EINTR) {
		complain_of(input->camera, input->stream, error);
		return INPUT_FAILED;
	}
	state = stereod_state(input->reader);
	result = look_for_end(input, state);
	if (result != INPUT_NOTHING)
		return result;
	if (state != input->told && state == STEREOD_NO_DAEMON)
		complain("the daemon has gone; waiting for it to come back");
	else if (state != input->told && state != STEREOD_STREAMING)
		complain_of_stream(input->camera, input->stream, "waiting for");
	input->told = state;
	return interrupted ? INPUT_END : INPUT_NOTHING;
}

static struct stereod_frame *copy_frame(const struct stereod_frame *frame)
{
	struct copy {
		struct stereod_frame frame;
		struct stereod_calibration calibration;
		uint16_t samples[];
	} * copy;
	size_t size = (size_t)frame->planes[0].stride * frame->planes[0].height;

	copy = must(malloc(sizeof(*copy) + size * frame->plane_count));
	copy->frame = *frame;
	if (frame->calibration) {
		copy->calibration = *frame->calibration;
		copy->frame.calibration = &copy->calibration;
	}
	for (unsigned i = 0; i < frame->plane_count; i++)
		copy->frame.planes[i].data =
			memcpy((char *)copy->samples + i * size, frame->planes[i].data, size);
	return &copy->frame;
}

struct stereod_frame *grab_frame(const char *camera, const char *stream)
{
	int64_t deadline = now_ns() + GRAB_PATIENCE_NS;
	enum input_result result = INPUT_NOTHING;
	struct stereod_frame *copy = NULL;
	struct input input;

	if (input_open(&input, camera, stream, 0))
		return NULL;
	/* A stream that is live but slow, as depth can be, gets longer. */
	while (!copy && result <= INPUT_NOTHING &&
	       now_ns() < deadline + (input.told == STEREOD_STREAMING ? 5 * GRAB_PATIENCE_NS : 0)) {
		const struct stereod_frame *frame;

		result = input_next(&input, GRAB_STEP_MS, &frame);
		if (result != INPUT_FRAME)
			continue;
		copy = copy_frame(frame);
		if (stereod_release(input.reader, frame)) {
			free(copy);
			copy = NULL;
		}
	}
	if (!copy && result != INPUT_FAILED)
		complain("no frame came; \"stereoctl status\" shows the daemon's state");
	stereod_close(input.reader);
	return copy;
}

/* The group would wait in silence for a camera that gives nothing. */
static bool color_is_live(const char *camera)
{
	json_object *status;
	bool live;

	fetch_status(camera, &status);
	live = strcmp(text_at(status, "/streams/color/state"), "streaming") == 0;
	json_object_put(status);
	return live;
}

bool grab_depth_with_color(const char *camera, struct stereod_frame **depth,
                           struct stereod_frame **color)
{
	const struct stereod_member members[] = { { camera, "color" }, { camera, "depth" } };
	const struct stereod_frame *frames[COUNT(members)];
	struct stereod_group *group;
	bool whole = false;

	if (!color_is_live(camera) ||
	    stereod_group_open(members, COUNT(members), STEREOD_BY_SEQUENCE, 0, &group))
		return false;
	if (stereod_group_next(group, GRAB_PATIENCE_NS / (NS_PER_S / 1000), frames) == 0) {
		*color = copy_frame(frames[0]);
		*depth = copy_frame(frames[1]);
		whole = stereod_group_release(group, frames) == 0;
	}
	stereod_group_close(group);
	if (!whole) {
		free(*color);
		free(*depth);
		*color = *depth = NULL;
	}
	return whole;
}
