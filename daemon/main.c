/* stereod: read the settings, open the socket, start the frames, and serve until told to stop. */
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <sysexits.h>
#include <unistd.h>

#include "base/log.h"
#include "check.h"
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
	if (pipeline_start(&pipeline, base, options->name, plan, &error) == 0 ||
	    listener_is_inherited()) {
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

/*
 * Until the service takes over, there is nothing to clean up, and a long scan is not to delay this.
 */
static void stop_at_once(int number)
{
	_exit(EXIT_SUCCESS);
}

static int print_pairs(const struct plan *plan, FILE *out, struct error *error)
{
	if (!plan->feed || !plan->feed->print_pairs)
		return fail(error, "--pairs is for pictures; set camera.source = images:PATH");
	plan->feed->print_pairs(plan->feed, out);
	return 0;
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
	if (options->action == ACTION_SERVE) {
		signal(SIGTERM, stop_at_once);
		signal(SIGINT, stop_at_once);
	}
	plan = plan_load(&options->origin, &error);
	/*
	 * If we exited, the next reader at systemd's socket would start us again, and so on for
	 * ever.
	 */
	if (!plan && options->action == ACTION_SERVE && listener_is_inherited()) {
		log_line(LOG_ERR, "%s", error.text);
		plan = plan_idle(&error);
	}
	if (!plan)
		return complain(EX_CONFIG, &error);
	if (options->action == ACTION_SERVE)
		return serve(options, plan);
	status = (options->action == ACTION_PAIRS ? print_pairs : check_plan)(plan, stdout, &error)
	                 ? complain(EX_CONFIG, &error)
	                 : EXIT_SUCCESS;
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
