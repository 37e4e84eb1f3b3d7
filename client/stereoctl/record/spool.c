#include "record/spool.h"

#include "cli.h"

/* Over a second of 1280x800 at 25 fps. */
#define MAX_BACKLOG ((size_t)128 << 20)

struct spooled_chunk {
	struct bytes records;
	struct spooled_chunk *next;
};

static void *drain(void *argument)
{
	struct spool *spool = argument;

	/* Here, because emptying a large file takes many frames' time. */
	mcap_begin(&spool->mcap);
	pthread_mutex_lock(&spool->lock);
	while (spool->waiting || !spool->closing) {
		struct spooled_chunk *chunk = spool->waiting;
		size_t size;

		if (!chunk) {
			pthread_cond_wait(&spool->changed, &spool->lock);
			continue;
		}
		spool->waiting = chunk->next;
		size = chunk->records.size;
		pthread_mutex_unlock(&spool->lock);
		if (size)
			mcap_write_chunk(&spool->mcap, &chunk->records);
		pthread_mutex_lock(&spool->lock);
		spool->failed = spool->mcap.error;
		spool->waiting_size -= size;
		chunk->next = spool->spare;
		spool->spare = chunk;
		pthread_cond_broadcast(&spool->changed);
	}
	pthread_mutex_unlock(&spool->lock);
	return NULL;
}

void spool_start(struct spool *spool, int fd, bool compress)
{
	*spool = (struct spool){ .mcap = { .fd = fd, .compress = compress },
		                 .lock = PTHREAD_MUTEX_INITIALIZER,
		                 .changed = PTHREAD_COND_INITIALIZER };
	must(pthread_create(&spool->thread, NULL, drain, spool) == 0 ? spool : NULL);
}

bool spool_swap(struct spool *spool, struct bytes *chunk)
{
	struct spooled_chunk *entry, **end = &spool->waiting;
	struct bytes full = *chunk;
	bool failed;

	pthread_mutex_lock(&spool->lock);
	entry = spool->spare ? spool->spare : must(calloc(1, sizeof(*entry)));
	spool->spare = entry->next;
	*chunk = entry->records;
	*entry = (struct spooled_chunk){ .records = full };
	while (*end)
		end = &(*end)->next;
	*end = entry;
	spool->waiting_size += full.size;
	pthread_cond_broadcast(&spool->changed);
	while (spool->waiting_size > MAX_BACKLOG)
		pthread_cond_wait(&spool->changed, &spool->lock);
	failed = spool->failed;
	pthread_mutex_unlock(&spool->lock);
	return !failed;
}

int spool_finish(struct spool *spool)
{
	pthread_mutex_lock(&spool->lock);
	spool->closing = true;
	pthread_cond_broadcast(&spool->changed);
	pthread_mutex_unlock(&spool->lock);
	pthread_join(spool->thread, NULL);
	while (spool->spare) {
		struct spooled_chunk *chunk = spool->spare;

		spool->spare = chunk->next;
		free(chunk->records.data);
		free(chunk);
	}
	return mcap_finish(&spool->mcap);
}
