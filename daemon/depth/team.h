/* Threads that share out a numbered list of tasks. The caller is member 0. */
#pragma once

struct team;

typedef void team_task_fn(void *context, unsigned task, unsigned member);

/* It makes do with the threads that it can get. Returns NULL for lack of memory. */
struct team *team_new(unsigned members);
void team_free(struct team *team);

/* Returns when all tasks are done. */
void team_run(struct team *team, unsigned tasks, team_task_fn *task, void *context);
