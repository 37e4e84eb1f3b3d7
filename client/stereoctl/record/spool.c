#include "record/spool.h"

#include "cli.h"

/* Over a second of 1280x800 at 25 fps. */
#define MAX_BACKLOG ((size_t)128 << 20)

static void *drain(void *argument)
{
	struct spool *spool = argument;

	/* Here, because emptying a large file takes many frames' time. */
	mcap_begin(spool->mcap);
	pthread_mutex_lock(&spool->lock);
	while (spool->waiting || !spool->closing) {
		struct chunk *chunk = spool->waiting;
		size_t size;

		if (!chunk) {
			pthread_cond_wait(&spool->changed, &spool->lock);
			continue;
		}
		spool->waiting = chunk->next;
		size = chunk->records.size;
		pthread_mutex_unlock(&spool->lock);
		if (size)
			mcap_write_chunk(spool->mcap, chunk);
		pthread_mutex_lock(&spool->lock);
		spool->failed = spool->mcap->error;
		spool->waiting_size -= size;
		chunk->next = spool->spare;
		spool->spare = chunk;
		pthread_cond_broadcast(&spool->changed);
	}
	pthread_mutex_unlock(&spool->lock);
	return NULL;
}

struct chunk *spool_start(struct spool *spool, struct mcap_writer *mcap)
{
	*spool = (struct spool){ .mcap = mcap,
		                 .lock = PTHREAD_MUTEX_INITIALIZER,
		                 .changed = PTHREAD_COND_INITIALIZER };
	must(pthread_create(&spool->thread, NULL, drain, spool) == 0 ? spool : NULL);
	return must(calloc(1, sizeof(struct chunk)));
}

static void enqueue(struct spool *spool, struct chunk *chunk)
{
	struct chunk **end = &spool->waiting;

	while (*end)
		end = &(*end)->next;
	*end = chunk;
	chunk->next = NULL;
	spool->waiting_size += chunk->records.size;
}

struct chunk *spool_swap(struct spool *spool, struct chunk *full)
{
	struct chunk *empty = NULL;

	pthread_mutex_lock(&spool->lock);
	enqueue(spool, full);
	pthread_cond_broadcast(&spool->changed);
	while (spool->waiting_size > MAX_BACKLOG)
		pthread_cond_wait(&spool->changed, &spool->lock);
	if (!spool->failed) {
		empty = spool->spare ? spool->spare : must(calloc(1, sizeof(*empty)));
		spool->spare = empty->next;
	}
	pthread_mutex_unlock(&spool->lock);
	return empty;
}

void spool_finish(struct spool *spool, struct chunk *last)
{
	pthread_mutex_lock(&spool->lock);
	if (last)
		enqueue(spool, last);
	spool->closing = true;
	pthread_cond_broadcast(&spool->changed);
	pthread_mutex_unlock(&spool->lock);
	pthread_join(spool->thread, NULL);
	while (spool->spare) {
		struct chunk *chunk = spool->spare;

		spool->spare = chunk->next;
		for (unsigned i = 0; i < MCAP_MAX_CHANNELS; i++)
			free(chunk->indexes[i].data);
		free(chunk->records.data);
		free(chunk);
	}
}
