/*
 * A reader that checks every pixel against the pattern of harness.py.
 *
 *   probe every|newest|epoll|camera [HOLD_US]
 *
 * "camera" is "every" for a source whose frames do not follow the sequence numbers.
 * It prints "ring WIDTH" when a daemon or size is new, and its counts as JSON upon SIGUSR1, and
 * upon SIGTERM, which ends it.
 */
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <stereod.h>
#include <string.h>
#include <unistd.h>

#define PATTERN_FRAMES 61
#define STEP_MS 100

static volatile sig_atomic_t wants_report, wants_end;
static bool from_camera;
static uint64_t frames, skipped, stale, torn, disorder;

static void on_signal(int number)
{
	wants_report = 1;
	wants_end |= number == SIGTERM;
}

/* The first pixel says which frame of the file this is; every other one must agree. */
static bool matches(const struct stereod_frame *frame, unsigned first)
{
	unsigned wrong = first % 67 || first / 67 >= PATTERN_FRAMES;

	for (unsigned eye = 0; eye < 2; eye++) {
		const struct stereod_plane *plane = &frame->planes[eye];

		for (unsigned y = 0; y < plane->height; y++)
			for (unsigned x = 0; x < plane->width; x++)
				wrong |= plane->data[y * (plane->stride / 2) + x] ^
				         ((first + 3 * x + 5 * y + 1777 * eye) & 0xfff);
	}
	return !wrong;
}

static void examine(struct stereod_reader *reader, const struct stereod_frame *frame,
                    unsigned hold_us)
{
	static struct stereod_frame last;
	unsigned first = frame->planes[0].data[0];
	bool whole = matches(frame, first),
	     fresh = frame->epoch != last.epoch || frame->planes[0].width != last.planes[0].width;
	int64_t wall_ns = stereod_wall_time_ns(frame);
	static uint64_t phase;

	if (hold_us) {
		usleep(hold_us);
		whole &= matches(frame, first);
	}
	if (fresh)
		printf("ring %" PRIu32 "\n", frame->planes[0].width);
	else
		disorder += frame->sequence != last.sequence + 1 + frame->skipped;
	last = *frame;
	skipped += last.skipped;
	frames++;
	if (fresh)
		phase = PATTERN_FRAMES;
	if (stereod_release(reader, frame)) {
		stale++;
		return;
	}
	/* A copy keeps its time, even after the release. */
	whole &= wall_ns > 0 && stereod_wall_time_ns(&last) == wall_ns;
	/* The pixels must also be those that go with the sequence number. */
	if (phase == PATTERN_FRAMES || from_camera)
		phase = (last.sequence + PATTERN_FRAMES - first / 67) % PATTERN_FRAMES;
	torn += !whole || (first / 67 + phase) % PATTERN_FRAMES != last.sequence % PATTERN_FRAMES;
}

int main(int argc, char **argv)
{
	const char *mode = argc > 1 ? argv[1] : "every";
	unsigned hold_us = argc > 2 ? (unsigned)strtoul(argv[2], NULL, 10) : 0;
	bool polled = strcmp(mode, "epoll") == 0;
	struct stereod_reader *reader;
	int error;

	from_camera = strcmp(mode, "camera") == 0;
	setvbuf(stdout, NULL, _IOLBF, 0);
	sigaction(SIGTERM, &(struct sigaction){ .sa_handler = on_signal }, NULL);
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = on_signal }, NULL);
	error = stereod_open(NULL, NULL,
	                     STEREOD_WAIT | (strcmp(mode, "newest") == 0 ? 0 : STEREOD_EVERY),
	                     &reader);
	for (bool ended = false;
	     !ended && (!error || error == -EAGAIN || error == -ETIMEDOUT || error == -EINTR);) {
		const struct stereod_frame *frame;

		/* A timeout leaves the reader alone, so that it cannot hide a lost wake-up. */
		if (polled && poll(&(struct pollfd){ .fd = stereod_fd(reader), .events = POLLIN },
		                   1, STEP_MS) <= 0)
			error = -EAGAIN;
		else
			error = stereod_next(reader, polled ? 0 : STEP_MS, &frame);
		if (!error)
			examine(reader, frame, hold_us);
		if (wants_report) {
			wants_report = 0;
			ended = wants_end;
			printf("{\"frames\": %" PRIu64 ", \"skipped\": %" PRIu64
			       ", \"stale\": %" PRIu64 ", \"torn\": %" PRIu64
			       ", \"disorder\": %" PRIu64 "}\n",
			       frames, skipped, stale, torn, disorder);
		}
	}
	stereod_close(reader);
	if (!wants_end)
		fprintf(stderr, "probe: %s\n", strerror(-error));
	return !wants_end;
}
