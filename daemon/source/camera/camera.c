/*
 * The camera's life: wait, open, stream, close, and round again. Whatever can block is a job on
 * the worker, whose order also keeps a control request from meeting a closed descriptor.
 */
#include "source/camera/camera.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/timer.h"
#include "source/camera/capture.h"
#include "source/camera/exposer.h"
#include "source/camera/hotplug.h"
#include "source/camera/requests.h"

#define RETRY_NS NS_PER_S
/* With udev, only in case its events do not reach us, as in some containers. */
#define ABSENT_RETRY_NS (30 * NS_PER_S)
/* A camera's nodes appear one after another. */
#define SETTLE_NS (200 * NS_PER_MS)

enum phase {
	WAITING,
	OPENING,
	OPEN,
	CLOSING
};

struct camera {
	struct source source;
	struct sink *sink; /* NULL once stopped */
	struct worker *worker;
	struct camera_config config;
	struct exposure_config exposure;
	struct requests requests;
	struct hotplug *hotplug;
	struct event *timer, *readable[2];
	enum phase phase;
	bool plugged_meanwhile;
	struct capturer capturer;

	/* The worker's, while opening or closing. */
	struct job job, last_job;
	struct device device;
	struct exposer exposer;
	struct control_list opening_controls;
	int result;
	struct error error;
};

static void wait_for_camera(struct camera *camera, bool absent)
{
	int64_t delay = absent && camera->hotplug ? ABSENT_RETRY_NS : RETRY_NS;

	if (!camera->sink)
		return;
	camera->phase = WAITING;
	timer_start(camera->timer, camera->plugged_meanwhile ? SETTLE_NS : delay);
}

static void run_close(struct job *job)
{
	device_close(&CONTAINER(job, struct camera, job)->device);
}

static void on_closed(struct job *job)
{
	wait_for_camera(CONTAINER(job, struct camera, job), false);
}

static void stop_reading(struct camera *camera)
{
	for (unsigned i = 0; i < 2; i++) {
		if (camera->readable[i])
			event_free(camera->readable[i]);
		camera->readable[i] = NULL;
	}
}

static void restart(struct source *source)
{
	struct camera *camera = CONTAINER(source, struct camera, source);

	stop_reading(camera);
	camera->phase = CLOSING;
	worker_submit(camera->worker, &camera->job, run_close, on_closed);
}

static void on_readable(evutil_socket_t fd, short what, void *argument)
{
	struct camera *camera = argument;
	unsigned index = fd != camera->device.nodes[0].fd;
	int result = capturer_service(&camera->capturer, index);
	struct error reason;

	if (result < 0) {
		node_fail(&camera->device.nodes[index], "capturing", result, &reason);
		camera->sink->state(camera->sink, SOURCE_WAITING, reason.text);
		restart(&camera->source);
	}
}

static void run_open(struct job *job)
{
	struct camera *camera = CONTAINER(job, struct camera, job);

	camera->result = device_open(&camera->device, &camera->config, &camera->opening_controls,
	                             &camera->error);
	if (camera->result == 0)
		exposer_open(&camera->exposer, &camera->device, &camera->exposure,
		             &camera->device.warning);
}

static void begin_capture(struct camera *camera)
{
	struct device *device = &camera->device;
	double skew_ms = camera->config.max_skew_ms;

	camera->phase = OPEN;
	camera->capturer =
		(struct capturer){ .device = device,
		                   .sink = camera->sink,
		                   .tolerance_ns = skew_ms ? (int64_t)(skew_ms * NS_PER_MS)
		                                           : device->info.interval_ns / 2 };
	requests_warn(&camera->requests, &device->warning);
	camera->sink->opened(camera->sink, &device->info);
	for (unsigned i = 0; i < device->node_count; i++) {
		camera->readable[i] = must(event_new(camera->sink->base, device->nodes[i].fd,
		                                     EV_READ | EV_PERSIST, on_readable, camera));
		event_add(camera->readable[i], NULL);
	}
	/* A reload may have come while the camera was being opened. */
	if (memcmp(&camera->requests.settings, &camera->opening_controls,
	           sizeof(camera->opening_controls)) != 0)
		requests_apply(&camera->requests);
}

static void on_opened(struct job *job)
{
	struct camera *camera = CONTAINER(job, struct camera, job);

	if (!camera->sink)
		return;
	if (camera->result) {
		camera->sink->state(camera->sink, SOURCE_WAITING, camera->error.text);
		wait_for_camera(camera, camera->result == -ENODEV);
	} else {
		begin_capture(camera);
	}
}

static void open_device(struct camera *camera)
{
	camera->phase = OPENING;
	camera->plugged_meanwhile = false;
	camera->opening_controls = camera->requests.settings;
	worker_submit(camera->worker, &camera->job, run_open, on_opened);
}

static void on_timer(evutil_socket_t fd, short what, void *argument)
{
	open_device(argument);
}

static void on_hotplug(void *argument)
{
	struct camera *camera = argument;

	camera->plugged_meanwhile = camera->phase != OPEN;
	if (camera->phase == WAITING)
		timer_start(camera->timer, SETTLE_NS);
}

static void see(struct source *source, const struct image *planes)
{
	struct camera *camera = CONTAINER(source, struct camera, source);

	/* A frame that had to be decoded may come after the camera has gone. */
	if (camera->phase == OPEN)
		exposer_see(&camera->exposer, camera->worker, planes);
}

static void configure(struct source *source, const struct config *config)
{
	struct camera *camera = CONTAINER(source, struct camera, source);

	camera->requests.settings = config->controls;
	if (camera->phase == OPEN)
		requests_apply(&camera->requests);
}

static void control(struct source *source, const char *name, const char *value,
                    control_reply_fn *reply, void *user)
{
	struct camera *camera = CONTAINER(source, struct camera, source);

	if (camera->phase == OPEN)
		requests_ask(&camera->requests, name, value, reply, user);
	else
		reply(user, -ENODEV,
		      "the camera is not open; \"stereoctl status\" says why, and [controls] in "
		      "the config sets values in advance");
}

static void run_last(struct job *job)
{
	device_close(&CONTAINER(job, struct camera, last_job)->device);
}

static void on_last_done(struct job *job)
{
	free(CONTAINER(job, struct camera, last_job));
}

static void stop(struct source *source)
{
	struct camera *camera = CONTAINER(source, struct camera, source);

	hotplug_free(camera->hotplug);
	event_free(camera->timer);
	stop_reading(camera);
	camera->sink = NULL;
	/* Behind whatever is under way, and ahead of the next source's first job. */
	worker_submit(camera->worker, &camera->last_job, run_last, on_last_done);
}

struct source *camera_start(const struct config *config, struct sink *sink)
{
	struct camera *camera = xcalloc(1, sizeof(*camera));

	camera->source = (struct source){ .stop = stop,
		                          .restart = restart,
		                          .see = see,
		                          .configure = configure,
		                          .control = control };
	camera->sink = sink;
	camera->worker = sink->worker;
	camera->config = config->camera;
	camera->exposure = config->exposure;
	camera->requests = (struct requests){ .worker = sink->worker,
		                              .device = &camera->device,
		                              .settings = config->controls };
	camera->timer = must(evtimer_new(sink->base, on_timer, camera));
	camera->hotplug = hotplug_new(sink->base, on_hotplug, camera);
	open_device(camera);
	return &camera->source;
}
