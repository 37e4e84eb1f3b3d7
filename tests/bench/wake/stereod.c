/* The daemon's own pipeline and server, with the benchmark in the place of a camera's driver. */
#include <err.h>
#include <sys/epoll.h>

#include "server/listener.h"
#include "server/server.h"
#include "wake/transport.h"

static struct pipeline pipeline;

static void serve(void)
{
	for (int i = 0; i < 100; i++)
		event_base_loop(pipeline.sink.base, EVLOOP_NONBLOCK);
}

static void stay_silent(struct sink *sink, enum source_state state, const char *reason)
{
}

static void start(void)
{
	static struct source_info info = { .interval_ns = 40 * NS_PER_MS };
	struct config_origin origin = {
		NULL, (const char *[]){ "camera.source=/dev/null", "camera.timeout_ms=86400000" }, 2
	};
	struct event_base *base = must(event_base_new());
	struct listener listener;
	struct error error;
	struct plan *plan = plan_load(&origin, &error);

	info.mode = frame_mode;
	if (!plan || listener_open(&listener, "default", &error) ||
	    pipeline_start(&pipeline, base, "default", plan, &error))
		errx(1, "%s", error.text);
	server_new(base, listener.fd, &pipeline);
	pipeline.sink.opened(&pipeline.sink, &info);
	pipeline.sink.state(&pipeline.sink, SOURCE_RUNNING, "");
	/* The real source, which finds no camera, is not to be heard. */
	pipeline.sink.state = stay_silent;
}

static void publish(const uint8_t *wire)
{
	int64_t now = now_ns();

	pipeline.sink.frame(
		&pipeline.sink,
		&(struct capture){ .buffers = { wire }, .timestamp_ns = now, .received_ns = now });
}

static void read_for_ever(bool polled)
{
	struct epoll_event event = { .events = EPOLLIN };
	int loop = epoll_create1(0);
	struct stereod_reader *reader;

	if (stereod_open(NULL, NULL, STEREOD_WAIT, &reader) ||
	    (polled && epoll_ctl(loop, EPOLL_CTL_ADD, stereod_fd(reader), &event) < 0))
		errx(1, "cannot open");
	for (;;) {
		const struct stereod_frame *frame;

		if (polled)
			epoll_wait(loop, &event, 1, -1);
		if (stereod_next(reader, polled ? 0 : -1, &frame))
			continue;
		arrived((struct stamps){ (int64_t)frame->received_ns,
		                         (int64_t)frame->published_ns },
		        frame->planes[0].data, frame->planes[1].data);
		stereod_release(reader, frame);
	}
}

static void read_blocking(void)
{
	read_for_ever(false);
}

static void read_polled(void)
{
	read_for_ever(true);
}

const struct transport stereod_transport = { "stereod", start, serve, publish, read_blocking };
const struct transport stereod_epoll_transport = { "stereod-epoll", start, serve, publish,
	                                           read_polled };
