#include "service.h"

#include <signal.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "base/log.h"
#include "base/retry.h"

#define PINGS_PER_PERIOD 4
/* The retries up to this delay add up to about a second. */
#define LAST_WAIT_FOR_ROOM_NS (500 * NS_PER_MS)

static const int signals[] = { SIGTERM, SIGINT, SIGHUP };

struct service {
	struct event_base *base;
	const struct config_origin *origin;
	struct pipeline *pipeline;
	struct event *signal_events[COUNT(signals)], *watchdog;
	bool reloading, reload_again, stopping;

	/* Reading the new files can take a while, and frames go on meanwhile. */
	struct worker *loader;
	struct job job;
	struct plan *plan;
	struct error error;
	struct retry wait_for_room;
};

static void run_load(struct job *job)
{
	struct service *service = CONTAINER(job, struct service, job);
	struct resolved_rig rig;

	service->plan = plan_load(service->origin, &service->error);
	if (service->plan && plan_check_calibration(service->plan, &rig, &service->error) < 0) {
		plan_free(service->plan);
		service->plan = NULL;
	}
}

static void reload(struct service *service);

static void finish_reload(struct service *service)
{
	bool fits = service->plan &&
	            pipeline_check_room(service->pipeline, service->plan, &service->error) == 0;

	/*
	 * The room may be taken by rings of just before, which their readers are about to let go
	 * of.
	 */
	if (service->plan && !fits && service->wait_for_room.delay_ns < LAST_WAIT_FOR_ROOM_NS) {
		retry_later(&service->wait_for_room);
		return;
	}
	retry_cancel(&service->wait_for_room);
	if (fits) {
		pipeline_replan(service->pipeline, service->plan);
		log_line(LOG_INFO, "reloaded the settings");
	} else {
		log_line(LOG_ERR, "keeping the old settings: %s", service->error.text);
		plan_free(service->plan);
	}
	service->plan = NULL;
	service->reloading = false;
	sd_notify(0, "READY=1");
	if (service->reload_again)
		reload(service);
}

static void on_loaded(struct job *job)
{
	struct service *service = CONTAINER(job, struct service, job);

	if (!service->stopping)
		finish_reload(service);
}

static void on_wait_for_room(evutil_socket_t fd, short what, void *argument)
{
	finish_reload(argument);
}

static void reload(struct service *service)
{
	service->reload_again = service->reloading;
	if (service->reloading)
		return;
	service->reloading = true;
	sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%lld", (long long)(now_ns() / 1000));
	if (!service->loader)
		service->loader = worker_new(service->base, "reload", false);
	worker_submit(service->loader, &service->job, run_load, on_loaded);
}

static void on_signal(evutil_socket_t number, short what, void *argument)
{
	struct service *service = argument;

	if (number == SIGHUP)
		reload(service);
	else
		event_base_loopbreak(service->base);
}

/* Fed by the loop itself, so that the watchdog proves that the loop turns. */
static void on_watchdog(evutil_socket_t fd, short what, void *argument)
{
	sd_notify(0, "WATCHDOG=1");
}

struct service *service_new(struct event_base *base, const struct config_origin *origin,
                            struct pipeline *pipeline)
{
	struct service *service = xcalloc(1, sizeof(*service));
	uint64_t period_us;

	service->base = base;
	service->origin = origin;
	service->pipeline = pipeline;
	for (size_t i = 0; i < COUNT(signals); i++) {
		service->signal_events[i] =
			must(evsignal_new(base, signals[i], on_signal, service));
		event_add(service->signal_events[i], NULL);
	}
	service->wait_for_room.timer = must(evtimer_new(base, on_wait_for_room, service));
	service->watchdog = must(event_new(base, -1, EV_PERSIST, on_watchdog, NULL));
	if (sd_watchdog_enabled(1, &period_us) > 0)
		timer_start(service->watchdog, (int64_t)period_us * 1000 / PINGS_PER_PERIOD);
	return service;
}

void service_run(struct service *service)
{
	sd_notify(0, "READY=1");
	event_base_dispatch(service->base);
	sd_notify(0, "STOPPING=1");
}

void service_free(struct service *service)
{
	service->stopping = true;
	if (service->loader) {
		job_cancel(&service->job);
		worker_free(service->loader);
	}
	for (size_t i = 0; i < COUNT(signals); i++)
		event_free(service->signal_events[i]);
	plan_free(service->plan);
	event_free(service->wait_for_room.timer);
	event_free(service->watchdog);
	free(service);
}
