/*
 * A thread for work that would hold up the event loop. Jobs run one at a time, in order, and each
 * is handed back on the loop's thread, so state needs no locks: a job owns what it uses meanwhile.
 */
#pragma once

#include <event2/event.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/queue.h>

struct job {
	void (*run)(struct job *job);  /* on the worker's thread */
	void (*done)(struct job *job); /* on the loop's; may free or resubmit the job */
	atomic_bool cancelled;
	STAILQ_ENTRY(job) link;
};

struct worker;

/* A `background` worker, and any thread that it starts, yields the CPU to the loop. */
struct worker *worker_new(struct event_base *base, const char *name, bool background);

void worker_submit(struct worker *worker, struct job *job, void (*run)(struct job *),
                   void (*done)(struct job *));

/* Asks a job to give up. It is still handed back. */
void job_cancel(struct job *job);

/* For long work to ask now and then: whether the job that this thread is running is to give up. */
bool job_cancelled(void);

/* First finishes every job, including those that `done` functions submit. */
void worker_free(struct worker *worker);
