#include "base/worker.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/thread.h"
#include "base/util.h"

/* Enough to favour the loop; much more would let any busy program on the robot starve depth. */
#define BACKGROUND_NICE 3

STAILQ_HEAD(jobs, job);

struct worker {
	pthread_t thread;
	bool background;
	int finished_fd;
	struct event *finished_event;
	unsigned outstanding; /* the loop's own count */

	pthread_mutex_t lock;
	pthread_cond_t changed;
	struct jobs waiting, finished;
	bool quit;
};

static _Thread_local const struct job *running;

void job_cancel(struct job *job)
{
	atomic_store(&job->cancelled, true);
}

bool job_cancelled(void)
{
	return running && atomic_load_explicit(&running->cancelled, memory_order_relaxed);
}

static struct job *pop(struct jobs *jobs)
{
	struct job *job = STAILQ_FIRST(jobs);

	if (job)
		STAILQ_REMOVE_HEAD(jobs, link);
	return job;
}

/* On Linux both settings belong to the thread. A batch thread does not preempt on waking. */
static void step_back(void)
{
	sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){ 0 });
	setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + BACKGROUND_NICE);
}

static void *work(void *argument)
{
	struct worker *worker = argument;

	if (worker->background)
		step_back();
	for (;;) {
		struct job *job;

		pthread_mutex_lock(&worker->lock);
		while (!(job = pop(&worker->waiting)) && !worker->quit)
			pthread_cond_wait(&worker->changed, &worker->lock);
		pthread_mutex_unlock(&worker->lock);
		if (!job)
			return NULL;
		running = job;
		job->run(job);
		pthread_mutex_lock(&worker->lock);
		STAILQ_INSERT_TAIL(&worker->finished, job, link);
		pthread_mutex_unlock(&worker->lock);
		eventfd_write(worker->finished_fd, 1);
	}
}

static void hand_back(evutil_socket_t fd, short what, void *argument)
{
	struct worker *worker = argument;
	eventfd_t count = 0;

	eventfd_read(fd, &count);
	while (count--) {
		struct job *job;

		pthread_mutex_lock(&worker->lock);
		job = pop(&worker->finished);
		pthread_mutex_unlock(&worker->lock);
		worker->outstanding--;
		job->done(job);
	}
}

struct worker *worker_new(struct event_base *base, const char *name, bool background)
{
	struct worker *worker = xcalloc(1, sizeof(*worker));
	pthread_mutexattr_t inherit;

	worker->background = background;
	worker->finished_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (worker->finished_fd < 0)
		die_for_lack_of("descriptors");
	worker->finished_event =
		must(event_new(base, worker->finished_fd, EV_READ | EV_PERSIST, hand_back, worker));
	event_add(worker->finished_event, NULL);
	/* The loop may run at real-time priority, and must not wait long for a preempted worker. */
	pthread_mutexattr_init(&inherit);
	pthread_mutexattr_setprotocol(&inherit, PTHREAD_PRIO_INHERIT);
	if (pthread_mutex_init(&worker->lock, &inherit))
		pthread_mutex_init(&worker->lock, NULL);
	pthread_mutexattr_destroy(&inherit);
	pthread_cond_init(&worker->changed, NULL);
	STAILQ_INIT(&worker->waiting);
	STAILQ_INIT(&worker->finished);
	if (!thread_start(&worker->thread, work, worker, name))
		die_for_lack_of("threads");
	return worker;
}

void worker_submit(struct worker *worker, struct job *job, void (*run)(struct job *),
                   void (*done)(struct job *))
{
	job->run = run;
	job->done = done;
	atomic_store(&job->cancelled, false);
	worker->outstanding++;
	pthread_mutex_lock(&worker->lock);
	STAILQ_INSERT_TAIL(&worker->waiting, job, link);
	pthread_mutex_unlock(&worker->lock);
	pthread_cond_signal(&worker->changed);
}

void worker_free(struct worker *worker)
{
	while (worker->outstanding) {
		poll(&(struct pollfd){ .fd = worker->finished_fd, .events = POLLIN }, 1, -1);
		hand_back(worker->finished_fd, EV_READ, worker);
	}
	pthread_mutex_lock(&worker->lock);
	worker->quit = true;
	pthread_mutex_unlock(&worker->lock);
	pthread_cond_signal(&worker->changed);
	pthread_join(worker->thread, NULL);
	pthread_cond_destroy(&worker->changed);
	pthread_mutex_destroy(&worker->lock);
	event_free(worker->finished_event);
	close(worker->finished_fd);
	free(worker);
}
