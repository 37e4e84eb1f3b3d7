#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "record/spool.h"
#include "record/track.h"

/* A chunk ends at either limit; they bound what a crash can lose beyond the backlog. */
#define CHUNK_SIZE (1 << 20)
#define CHUNK_NS (NS_PER_S / 2)
#define STEP_MS 100

struct recorder {
	const struct arguments *arguments;
	struct track tracks[STREAM_COUNT];
	struct recording recording;
	struct spool spool;
	int64_t began_ns, chunk_began_ns, shown_ns;
	bool failed; /* a stream has, while the others may have frames left */
};

static void show_progress(struct recorder *recorder, const char *lead, const char *end)
{
	fprintf(stderr, "%s %.1f s:", lead, (double)(now_ns() - recorder->began_ns) / NS_PER_S);
	for (unsigned i = 0; i < recorder->arguments->stream_count; i++) {
		const struct track *track = &recorder->tracks[i];

		fprintf(stderr, "%s %s %" PRIu64 " frames, %" PRIu64 " missed", i ? ";" : "",
		        track->input.stream, track->recorded, track->losses.missed);
	}
	fputs(end, stderr);
	recorder->shown_ns = now_ns();
}

/* Returns false if writing has failed. */
static bool end_chunk_if_due(struct recorder *recorder)
{
	struct bytes *chunk = &recorder->recording.chunk;
	bool sound = true;

	if (chunk->size >= CHUNK_SIZE ||
	    (chunk->size && now_ns() - recorder->chunk_began_ns >= CHUNK_NS)) {
		sound = spool_swap(&recorder->spool, chunk);
		recorder->chunk_began_ns = now_ns();
	}
	return sound;
}

/* Takes a frame from each track that has one. Returns how many are not done, or -1. */
static int serve_tracks(struct recorder *recorder, struct pollfd *waits)
{
	int64_t end_ns = limit_ns(recorder->arguments, recorder->began_ns);
	int open = 0;

	for (unsigned i = 0; i < recorder->arguments->stream_count; i++) {
		struct track *track = &recorder->tracks[i];
		const struct stereod_frame *frame;
		enum input_result result;
		bool full;

		if (!track->input.reader)
			continue;
		result = now_ns() < end_ns ? input_next(&track->input, 0, &frame) : INPUT_END;
		if ((result == INPUT_FRAME && !track_record(track, &recorder->recording, frame)) ||
		    !end_chunk_if_due(recorder))
			return -1;
		recorder->failed |= result == INPUT_FAILED;
		full = track->recorded && track->recorded == recorder->arguments->count;
		if (result > INPUT_NOTHING)
			losses_at_end(&track->losses);
		/* An idle reader would keep its stream running, and its ring from being replaced.
		 */
		if (result > INPUT_NOTHING || full) {
			stereod_close(track->input.reader);
			track->input.reader = NULL;
		} else {
			waits[open++] = (struct pollfd){ .fd = stereod_fd(track->input.reader),
				                         .events = POLLIN };
		}
	}
	return open;
}

static int record_frames(struct recorder *recorder)
{
	bool terminal = isatty(STDERR_FILENO);
	struct pollfd waits[STREAM_COUNT];
	int open;

	while ((open = serve_tracks(recorder, waits)) > 0) {
		if (now_ns() - recorder->shown_ns >= (terminal ? NS_PER_S / 4 : NS_PER_S))
			show_progress(recorder, "recording", terminal ? "\r" : "\n");
		poll(waits, (nfds_t)open, STEP_MS);
	}
	return open || recorder->failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int record_file(struct recorder *recorder, const char *path)
{
	int fd = open(path,
	              O_WRONLY | O_CREAT | O_CLOEXEC | (recorder->arguments->force ? 0 : O_EXCL),
	              0666);
	json_object *before;
	int status, error;

	if (fd < 0 && errno == EEXIST)
		return complain("%s exists; choose another name, or give --force to overwrite it",
		                path);
	if (fd < 0)
		return complain("cannot write %s: %s; choose another place", path, strerror(errno));
	fetch_status(recorder->arguments->camera, &before);
	for (unsigned i = 0; i < recorder->arguments->stream_count; i++)
		losses_init(&recorder->tracks[i].losses, &recorder->tracks[i].input, before,
		            recorder->arguments->stream_count == 1);
	json_object_put(before);
	ros_settings_init(&recorder->recording.ros, recorder->arguments->camera);
	spool_start(&recorder->spool, fd, recorder->arguments->zstd);
	recorder->began_ns = recorder->chunk_began_ns = recorder->shown_ns = now_ns();
	status = record_frames(recorder);
	spool_swap(&recorder->spool, &recorder->recording.chunk);
	error = spool_finish(&recorder->spool);
	free(recorder->recording.chunk.data);
	if (error)
		return complain("cannot write %s: %s; it replays up to its last whole chunk", path,
		                strerror(error));
	show_progress(recorder, "recorded", "\n");
	if (!status && !recorder->recording.channel_count)
		return complain("no frame came; \"stereoctl status\" shows the daemon's state");
	return status;
}

/* Of the streams to be recorded, the first in the table that has this camera_info, if any. */
static enum stream_id first_with_info(const struct arguments *arguments, enum ros_info info)
{
	enum stream_id first = STREAM_COUNT;

	for (unsigned i = 0; i < arguments->stream_count; i++)
		if (ros_info_for(arguments->streams[i], 0) == info)
			first = MIN(arguments->streams[i], first);
	return first;
}

int command_record(const struct arguments *arguments)
{
	struct recorder recorder = { .arguments = arguments };
	enum stream_id left = first_with_info(arguments, ROS_LEFT_INFO);
	bool has_eyes = left < STREAM_COUNT && stream_types[left].content == CONTENT_EYES;
	int status = EXIT_SUCCESS;

	if (strcmp(arguments->words[0], "-") == 0)
		return say(EXIT_USAGE,
		           "\"-\" is no file name; for a pipe, give --force /dev/stdout");
	for (unsigned i = 0; i < arguments->stream_count && !status; i++) {
		struct track *track = &recorder.tracks[i];

		track->stream = arguments->streams[i];
		track->carries_info =
			track->stream == first_with_info(arguments, ros_info_for(track->stream, 0));
		track->carries_sensor = has_eyes ? track->stream == left : i == 0;
		status = input_open(&track->input, arguments->camera,
		                    stream_types[track->stream].name, STEREOD_EVERY);
	}
	if (!status && !has_eyes)
		complain("stereod cannot replay a recording without the eyes; for one that it can, "
		         "add raw to --stream");
	catch_interrupts();
	if (!status)
		status = record_file(&recorder, arguments->words[0]);
	for (unsigned i = 0; i < arguments->stream_count; i++)
		stereod_close(recorder.tracks[i].input.reader);
	return status;
}
