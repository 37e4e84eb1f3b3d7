#include "depth/team.h"

#include <stdlib.h>

#include "base/thread.h"
#include "base/util.h"

struct team {
	pthread_mutex_t lock;
	pthread_cond_t work, finished;
	team_task_fn *task;
	void *context;
	unsigned next, count, unfinished;
	bool quit;
	unsigned size;
	struct member {
		struct team *team;
		pthread_t thread;
	} members[];
};

/* Called, and returns, with the lock held. */
static void take_tasks(struct team *team, unsigned member)
{
	while (team->next < team->count) {
		unsigned task = team->next++;

		pthread_mutex_unlock(&team->lock);
		team->task(team->context, task, member);
		pthread_mutex_lock(&team->lock);
		if (--team->unfinished == 0)
			pthread_cond_signal(&team->finished);
	}
}

static void *help(void *argument)
{
	struct member *member = argument;
	struct team *team = member->team;

	pthread_mutex_lock(&team->lock);
	while (!team->quit) {
		take_tasks(team, (unsigned)(member - team->members));
		if (!team->quit)
			pthread_cond_wait(&team->work, &team->lock);
	}
	pthread_mutex_unlock(&team->lock);
	return NULL;
}

struct team *team_new(unsigned members)
{
	struct team *team = calloc(1, sizeof(*team) + members * sizeof(team->members[0]));

	if (!team)
		return NULL;
	pthread_mutex_init(&team->lock, NULL);
	pthread_cond_init(&team->work, NULL);
	pthread_cond_init(&team->finished, NULL);
	for (team->size = 1; team->size < members; team->size++) {
		struct member *member = &team->members[team->size];

		member->team = team;
		if (!thread_start(&member->thread, help, member, "match"))
			break;
	}
	return team;
}

void team_run(struct team *team, unsigned tasks, team_task_fn *task, void *context)
{
	pthread_mutex_lock(&team->lock);
	team->task = task;
	team->context = context;
	team->next = 0;
	team->count = team->unfinished = tasks;
	pthread_cond_broadcast(&team->work);
	take_tasks(team, 0);
	while (team->unfinished)
		pthread_cond_wait(&team->finished, &team->lock);
	pthread_mutex_unlock(&team->lock);
}

void team_free(struct team *team)
{
	pthread_mutex_lock(&team->lock);
	team->quit = true;
	pthread_cond_broadcast(&team->work);
	pthread_mutex_unlock(&team->lock);
	for (unsigned i = 1; i < team->size; i++)
		pthread_join(team->members[i].thread, NULL);
	pthread_cond_destroy(&team->work);
	pthread_cond_destroy(&team->finished);
	pthread_mutex_destroy(&team->lock);
	free(team);
}
