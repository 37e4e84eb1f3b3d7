#include "view/background.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include "cli.h"

static void *work(void *argument)
{
	struct background_call *call = argument;

	call->run(call->user);
	eventfd_write(call->finished_fd, 1);
	return NULL;
}

static void on_finished(evutil_socket_t fd, short what, void *argument)
{
	struct background_call *call = argument;
	eventfd_t count;

	eventfd_read(fd, &count);
	pthread_join(call->thread, NULL);
	call->under_way = false;
	call->done(call->user);
}

void background_init(struct background_call *call, struct event_base *base, void (*run)(void *),
                     void (*done)(void *), void *user)
{
	*call = (struct background_call){ .run = run,
		                          .done = done,
		                          .user = user,
		                          .finished_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) };
	if (call->finished_fd < 0)
		die(EXIT_FAILURE, "out of descriptors; raise the limit on open files");
	call->finished =
		must(event_new(base, call->finished_fd, EV_READ | EV_PERSIST, on_finished, call));
	event_add(call->finished, NULL);
}

bool background_start(struct background_call *call)
{
	if (!call->under_way)
		call->under_way = pthread_create(&call->thread, NULL, work, call) == 0;
	return call->under_way;
}

void background_finish(struct background_call *call)
{
	event_free(call->finished);
	if (call->under_way)
		pthread_detach(call->thread);
	else
		close(call->finished_fd);
}
