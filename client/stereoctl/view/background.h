/* Runs a call that waits for the daemon on a thread of its own, so that the server goes on. */
#pragma once

#include <event2/event.h>
#include <pthread.h>
#include <stdbool.h>

struct background_call {
	void (*run)(void *user);  /* on the thread */
	void (*done)(void *user); /* on the loop, afterwards */
	void *user;
	bool under_way;
	pthread_t thread;
	int finished_fd;
	struct event *finished;
};

void background_init(struct background_call *call, struct event_base *base, void (*run)(void *),
                     void (*done)(void *), void *user);

/* Does nothing while the call is under way. Returns whether it is under way now. */
bool background_start(struct background_call *call);

/* One that is under way is left to end with the process, so all that it uses must be static. */
void background_finish(struct background_call *call);
