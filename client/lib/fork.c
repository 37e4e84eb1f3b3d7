#include "fork.h"

#include <pthread.h>

static LIST_HEAD(, link) links;
/* Shared among the threads that change their own links; exclusive for the list and for fork(). */
static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static int install_error;

static void lock_exclusively(void)
{
	pthread_rwlock_wrlock(&lock);
}

void stereod__fork_defer(void)
{
	pthread_rwlock_rdlock(&lock);
}

void stereod__fork_allow(void)
{
	pthread_rwlock_unlock(&lock);
}

static void in_child(void)
{
	struct link *link;

	pthread_rwlock_init(&lock, NULL);
	LIST_FOREACH(link, &links, in_process)
		stereod__link_disown(link);
}

static void install(void)
{
	install_error = pthread_atfork(lock_exclusively, stereod__fork_allow, in_child);
}

int stereod__fork_track(struct link *link)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, install);
	lock_exclusively();
	LIST_INSERT_HEAD(&links, link, in_process);
	stereod__fork_allow();
	return -install_error;
}

void stereod__fork_forget(struct link *link)
{
	lock_exclusively();
	LIST_REMOVE(link, in_process);
	stereod__fork_allow();
}
