/* The worker prepares each frame ahead of time, and a timer hands it to the sink when it is due. */
#include "source/feed/playback.h"

#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "formats/messages.h"

/*
 * Lateness up to this is made up for, so that the rate holds; beyond it the schedule starts anew.
 */
#define CATCH_UP_NS (20 * NS_PER_MS)

struct playback {
	struct source source;
	struct sink *sink;
	struct feed *feed;
	bool loop, preparing, stopped;
	int timer_fd;
	struct event *timer;
	int64_t due_ns;

	struct job job;
	enum feed_result result;
	int64_t gap_ns;
	struct error error;
};

static void destroy(struct playback *playback)
{
	playback->feed->free(playback->feed);
	free(playback);
}

static void run_prepare(struct job *job)
{
	struct playback *playback = CONTAINER(job, struct playback, job);
	struct feed *feed = playback->feed;

	playback->gap_ns = feed->info.interval_ns;
	playback->result = feed->next(feed, &playback->gap_ns, &playback->error);
	if (playback->result == FEED_END && playback->loop)
		playback->result = feed->next(feed, &playback->gap_ns, &playback->error);
}

static void on_prepared(struct job *job)
{
	struct playback *playback = CONTAINER(job, struct playback, job);
	struct itimerspec timer = { 0 };
	int64_t now = now_ns();

	playback->preparing = false;
	if (playback->stopped) {
		destroy(playback);
		return;
	}
	playback->sink->dropped(playback->sink, DROP_UNPAIRED, playback->feed->unpaired, NULL);
	playback->feed->unpaired = 0;
	if (playback->result == FEED_FAILED) {
		playback->sink->state(playback->sink, SOURCE_FAILED, playback->error.text);
	} else if (playback->result == FEED_END) {
		playback->sink->state(playback->sink, SOURCE_ENDED,
		                      "the end of the input has been reached; set camera.loop = "
		                      "yes to repeat it");
	} else {
		playback->due_ns = playback->due_ns ? playback->due_ns + playback->gap_ns : now;
		if (now - playback->due_ns > MAX(CATCH_UP_NS, 4 * playback->gap_ns))
			playback->due_ns = now;
		timer.it_value = (struct timespec){ playback->due_ns / NS_PER_S,
			                            playback->due_ns % NS_PER_S };
		timerfd_settime(playback->timer_fd, TFD_TIMER_ABSTIME, &timer, NULL);
		event_add(playback->timer, NULL);
	}
}

static void prepare(struct playback *playback)
{
	playback->preparing = true;
	playback->feed->wants_color = playback->sink->wants_color;
	worker_submit(playback->sink->worker, &playback->job, run_prepare, on_prepared);
}

static void on_due(evutil_socket_t fd, short what, void *argument)
{
	struct playback *playback = argument;
	struct sink *sink = playback->sink;
	struct capture capture = playback->feed->frame;

	capture.sensor = sensor_shifted(capture.sensor, playback->due_ns);
	capture.timestamp_ns = playback->due_ns;
	capture.received_ns = now_ns();
	capture.clock = STEREOD_CLOCK_MONOTONIC;
	if (playback->result == FEED_DAMAGED)
		sink->dropped(sink, DROP_ERROR, 1, playback->error.text);
	else
		sink->frame(sink, &capture);
	prepare(playback);
}

/* It has shown that it works when it was opened, so it counts as running at once. */
static void play(struct source *source)
{
	struct playback *playback = CONTAINER(source, struct playback, source);

	playback->sink->state(playback->sink, SOURCE_RUNNING, "");
	prepare(playback);
}

static void stop(struct source *source)
{
	struct playback *playback = CONTAINER(source, struct playback, source);

	event_free(playback->timer);
	close(playback->timer_fd);
	playback->stopped = true;
	job_cancel(&playback->job);
	if (!playback->preparing)
		destroy(playback);
}

struct source *playback_start(struct feed *feed, bool loop, struct sink *sink)
{
	struct playback *playback = xcalloc(1, sizeof(*playback));

	playback->source = (struct source){ .stop = stop, .play = play };
	playback->sink = sink;
	playback->feed = feed;
	playback->loop = loop || feed->endless;
	/* libevent's own timers are too coarse for a frame's spacing. */
	playback->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	if (playback->timer_fd < 0)
		die_for_lack_of("descriptors");
	playback->timer =
		must(event_new(sink->base, playback->timer_fd, EV_READ, on_due, playback));
	sink->opened(sink, &feed->info);
	if (playback->loop)
		play(&playback->source);
	else
		sink->state(sink, SOURCE_READY, "playback begins when the first reader connects");
	return &playback->source;
}
