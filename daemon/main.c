/* stereod: read the settings, open the socket, start the frames, and serve until told to stop. */
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <sysexits.h>

#include "base/log.h"
#include "options.h"
#include "server/listener.h"
#include "server/server.h"
#include "service.h"
#include "source/camera/discover.h"

static int complain(int status, const struct error *error)
{
	log_line(LOG_ERR, "%s", error->text);
	return status;
}

static int check(struct plan *plan)
{
	struct depth_config *depth = &plan->config.depth;
	struct stereod_calibration calibration;
	struct error error;
	int calibrated = plan_check_calibration(plan, &calibration, &error);

	if (calibrated < 0)
		return complain(EX_CONFIG, &error);
	if (calibrated)
		depth->baseline_mm = calibration.baseline_m * 1000;
	config_print(&plan->config, stdout);
	if (calibrated)
		printf("\n# The rectified images have focal_px = %.7g\n", calibration.eyes[0].P[0]);
	return EXIT_SUCCESS;
}

static struct event_base *new_loop(void)
{
	struct event_config *config = must(event_config_new());
	struct event_base *base;

	/* Environment variables could select something other than epoll. */
	event_config_set_flag(config, EVENT_BASE_FLAG_IGNORE_ENV | EVENT_BASE_FLAG_NOLOCK);
	base = must(event_base_new_with_config(config));
	event_config_free(config);
	return base;
}

static int serve(const struct options *options, struct plan *plan)
{
	static struct pipeline pipeline;
	struct server *server = NULL;
	struct listener listener;
	struct service *service;
	struct event_base *base;
	struct error error;

	if (listener_open(&listener, options->name, &error)) {
		plan_free(plan);
		return complain(EXIT_FAILURE, &error);
	}
	base = new_loop();
	service = service_new(base, &options->origin, &pipeline);
	if (pipeline_start(&pipeline, base, options->name, plan, &error) == 0) {
		server = server_new(base, listener.fd, &pipeline);
		service_run(service);
	}
	service_free(service);
	pipeline_stop(&pipeline);
	listener_close(&listener);
	if (server)
		server_free(server);
	event_base_free(base);
	return server ? EXIT_SUCCESS : complain(EXIT_FAILURE, &error);
}

static int run(const struct options *options)
{
	struct error error;
	struct plan *plan;
	int status;

	if (options->action == ACTION_DEVICES) {
		discover_print(stdout);
		return EXIT_SUCCESS;
	}
	plan = plan_load(&options->origin, &error);
	if (!plan)
		return complain(EX_CONFIG, &error);
	if (options->action == ACTION_SERVE)
		return serve(options, plan);
	status = check(plan);
	plan_free(plan);
	return status;
}

int main(int argc, char **argv)
{
	struct options options;
	int status;

	log_init();
	signal(SIGPIPE, SIG_IGN);
	/* Fixed, or glibc would raise it and keep the memory of a depth stage that has ended. */
	mallopt(M_MMAP_THRESHOLD, 128 * 1024);
	status = options_parse(&options, argc, argv);
	if (status < 0)
		status = run(&options);
	free(options.origin.overrides);
	return status;
}
