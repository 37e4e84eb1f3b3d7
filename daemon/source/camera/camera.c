/*
 * Does what the camera's life cycle calls for. Whatever can block is a job on the worker, whose
 * order also keeps a control request from meeting a closed descriptor.
 */
#include "source/camera/camera.h"

#include <errno.h>
#include <stdlib.h>

#include "base/timer.h"
#include "source/camera/capture.h"
#include "source/camera/hotplug.h"
#include "source/camera/lifecycle.h"
#include "source/camera/settings.h"

struct camera {
	struct source source;
	struct sink *sink; /* NULL once stopped */
	struct camera_config config;
	struct lifecycle life;
	struct hotplug *hotplug;
	struct event *timer, *readable[2];
	struct capturer capturer;

	/* The worker's, while opening or closing. */
	struct job job, last_job;
	struct device device;
	struct settings settings;
	int result;
	struct error error;
};

static void step(struct camera *camera, enum camera_event event);

static struct camera *camera_of(struct source *source)
{
	return CONTAINER(source, struct camera, source);
}

static void run_open(struct job *job)
{
	struct camera *camera = CONTAINER(job, struct camera, job);

	camera->result = device_open(&camera->device, &camera->config, &camera->settings.controls,
	                             &camera->error);
	if (camera->result)
		return;
	settings_apply(&camera->settings);
	camera->result = device_start(&camera->device, &camera->error);
}

static void on_opened(struct job *job)
{
	struct camera *camera = CONTAINER(job, struct camera, job);

	if (camera->result && camera->sink)
		camera->sink->state(camera->sink, SOURCE_WAITING, camera->error.text);
	step(camera, camera->result == 0         ? CAMERA_OPENED
	             : camera->result == -ENODEV ? CAMERA_ABSENT
	                                         : CAMERA_REFUSED);
}

static void run_close(struct job *job)
{
	device_close(&CONTAINER(job, struct camera, job)->device);
}

static void on_closed(struct job *job)
{
	step(CONTAINER(job, struct camera, job), CAMERA_CLOSED);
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
		step(camera, CAMERA_GIVEN_UP);
	}
}

static void start_reading(struct camera *camera)
{
	struct device *device = &camera->device;

	capturer_init(&camera->capturer, device, &camera->config, camera->sink);
	camera->sink->opened(camera->sink, &device->info);
	for (unsigned i = 0; i < device->node_count; i++) {
		camera->readable[i] = must(event_new(camera->sink->base, device->nodes[i].fd,
		                                     EV_READ | EV_PERSIST, on_readable, camera));
		event_add(camera->readable[i], NULL);
	}
}

static void stop_reading(struct camera *camera)
{
	for (unsigned i = 0; i < 2; i++) {
		if (camera->readable[i])
			event_free(camera->readable[i]);
		camera->readable[i] = NULL;
	}
}

static void step(struct camera *camera, enum camera_event event)
{
	int64_t now = now_ns();
	bool changed;

	if (!camera->sink)
		return;
	changed = lifecycle_step(&camera->life, event, now);
	if (camera->life.phase == CAMERA_WAITING) {
		timer_start(camera->timer, MAX(camera->life.due_ns - now, 0));
	} else if (changed && camera->life.phase == CAMERA_OPENING) {
		worker_submit(camera->sink->worker, &camera->job, run_open, on_opened);
	} else if (changed && camera->life.phase == CAMERA_OPEN) {
		start_reading(camera);
	} else if (changed) {
		stop_reading(camera);
		worker_submit(camera->sink->worker, &camera->job, run_close, on_closed);
	}
}

static void on_timer(evutil_socket_t fd, short what, void *camera)
{
	step(camera, CAMERA_TIME_PASSED);
}

static void on_hotplug(void *camera)
{
	step(camera, CAMERA_PLUGGED);
}

static void restart(struct source *source)
{
	step(camera_of(source), CAMERA_GIVEN_UP);
}

static void see(struct source *source, const struct image *planes)
{
	/* A frame that had to be decoded may come after the camera has gone. */
	if (camera_of(source)->life.phase == CAMERA_OPEN)
		settings_see(&camera_of(source)->settings, planes,
		             &camera_of(source)->capturer.steering.beat);
}

static const struct sync *sync_of(struct source *source)
{
	const struct camera *camera = camera_of(source);
	const struct steering *steering = &camera->capturer.steering;

	return camera->life.phase == CAMERA_OPEN && steering->count == 2 ? &steering->sync : NULL;
}

static void configure(struct source *source, const struct config *config)
{
	settings_replace(&camera_of(source)->settings, config);
}

static void control(struct source *source, const char *name, const char *value,
                    control_reply_fn *reply, void *user)
{
	if (camera_of(source)->life.phase == CAMERA_OPEN)
		settings_ask(&camera_of(source)->settings, name, value, reply, user);
	else
		reply(user, -ENODEV,
		      "the camera is not open; \"stereoctl status\" says why, and [controls] in "
		      "the config sets values in advance");
}

static void run_last(struct job *job)
{
	device_finish(&CONTAINER(job, struct camera, last_job)->device);
}

static void on_last_done(struct job *job)
{
	free(CONTAINER(job, struct camera, last_job));
}

static void stop(struct source *source)
{
	struct camera *camera = camera_of(source);

	hotplug_free(camera->hotplug);
	event_free(camera->timer);
	stop_reading(camera);
	/* Behind whatever is under way, and ahead of the next source's first job. */
	worker_submit(camera->sink->worker, &camera->last_job, run_last, on_last_done);
	camera->sink = NULL;
}

struct source *camera_start(const struct config *config, struct sink *sink)
{
	struct camera *camera = xcalloc(1, sizeof(*camera));

	camera->source = (struct source){ .stop = stop,
		                          .restart = restart,
		                          .see = see,
		                          .sync = sync_of,
		                          .configure = configure,
		                          .control = control };
	camera->sink = sink;
	camera->config = config->camera;
	camera->settings = (struct settings){ .worker = sink->worker, .device = &camera->device };
	camera->timer = must(evtimer_new(sink->base, on_timer, camera));
	camera->hotplug = hotplug_new(sink->base, on_hotplug, camera);
	camera->life.has_udev = camera->hotplug;
	settings_replace(&camera->settings, config);
	step(camera, CAMERA_TIME_PASSED);
	return &camera->source;
}
