#include "view/errand.h"

#include <sys/eventfd.h>
#include <unistd.h>

#include "cli.h"

static void *work(void *argument)
{
	struct errand *errand = argument;

	errand->run(errand->user);
	eventfd_write(errand->finished_fd, 1);
	return NULL;
}

static void on_finished(evutil_socket_t fd, short what, void *argument)
{
	struct errand *errand = argument;
	eventfd_t count;

	eventfd_read(fd, &count);
	pthread_join(errand->thread, NULL);
	errand->under_way = false;
	errand->done(errand->user);
}

void errand_init(struct errand *errand, struct event_base *base, void (*run)(void *),
                 void (*done)(void *), void *user)
{
	*errand = (struct errand){ .run = run,
		                   .done = done,
		                   .user = user,
		                   .finished_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) };
	if (errand->finished_fd < 0)
		exit(complain("out of descriptors; raise the limit on open files"));
	errand->finished = must(
		event_new(base, errand->finished_fd, EV_READ | EV_PERSIST, on_finished, errand));
	event_add(errand->finished, NULL);
}

bool errand_start(struct errand *errand)
{
	if (!errand->under_way)
		errand->under_way = pthread_create(&errand->thread, NULL, work, errand) == 0;
	return errand->under_way;
}

void errand_finish(struct errand *errand)
{
	event_free(errand->finished);
	if (errand->under_way)
		pthread_detach(errand->thread);
	else
		close(errand->finished_fd);
}
