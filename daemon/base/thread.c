#include "base/thread.h"

#include <signal.h>

#include "base/util.h"

pthread_t thread_start(void *(*run)(void *), void *argument, const char *name)
{
	sigset_t all, before;
	pthread_t thread;
	int error;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	error = pthread_create(&thread, NULL, run, argument);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (error)
		die_for_lack_of("threads");
	pthread_setname_np(thread, name);
	return thread;
}
