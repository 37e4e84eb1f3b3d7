#include "source/mcap/pairing.h"

#include <stdlib.h>
#include <string.h>

#include "source/timing.h"

#define MAX_PAUSE_NS (2 * NS_PER_S)

void pairer_finish(struct pairer *pairer)
{
	for (unsigned i = 0; i < 2 * PAIRING_QUEUE; i++)
		free(pairer->queues[i / PAIRING_QUEUE].entries[i % PAIRING_QUEUE].words);
}

static void pop(struct queue *queue)
{
	struct queued_eye oldest = queue->entries[0];

	memmove(queue->entries, queue->entries + 1, --queue->count * sizeof(oldest));
	queue->entries[queue->count] = oldest;
}

struct queued_eye *pairer_push(struct pairer *pairer, unsigned eye, int64_t stamp_ns)
{
	struct queue *queue = &pairer->queues[eye];
	struct queued_eye *queued;

	if (queue->count == PAIRING_QUEUE) {
		pop(queue);
		pairer->unpaired++;
	}
	queued = &queue->entries[queue->count++];
	queued->stamp_ns = stamp_ns;
	queued->place = pairer->pushed++;
	return queued;
}

void pairer_pop(struct pairer *pairer)
{
	for (unsigned eye = 0; eye < pairer->eye_count; eye++)
		pop(&pairer->queues[eye]);
}

int64_t pairer_longest_pause(const struct pairer *pairer, unsigned frames)
{
	return MAX(MAX_PAUSE_NS, (int64_t)frames * pairer->interval_ns);
}

/* How much later the right picture is stamped than the skew of the frame before would have it. */
static int64_t lateness(const struct pairer *pairer, const struct queued_eye *left,
                        const struct queued_eye *right)
{
	return right->stamp_ns - left->stamp_ns - pairer->skew_ns;
}

/*
 * A picture that is stamped late can come within reach of the next frame's other eye. If the oldest
 * two look like that, returns the queue of the earlier one, whose successor may be the true
 * partner.
 */
static struct queue *suspect(const struct pairer *pairer, struct queue *left, struct queue *right)
{
	int64_t late = lateness(pairer, left->entries, right->entries);

	/* With a wider tolerance, the user expects partners to be further apart than neighbours. */
	if (llabs(late) <= pairer->tolerance_ns / 8 ||
	    pairer->tolerance_ns > pairer->interval_ns / 2)
		return NULL;
	return late > 0 ? left : right;
}

/* The queue whose oldest picture has no partner, or NULL if the oldest two match. */
static struct queue *unpaired(const struct pairer *pairer, struct queue *left, struct queue *right)
{
	const struct queued_eye *one = left->entries, *other = right->entries;
	enum pairing pairing = timing_pair(one->stamp_ns, other->stamp_ns, pairer->tolerance_ns);
	struct queue *doubted;

	/* Across a step of the clock, only the file's order tells which of the two is older. */
	if (pairing != PAIR_MATCHED &&
	    llabs(one->stamp_ns - other->stamp_ns) > pairer_longest_pause(pairer, PAIRING_QUEUE))
		return one->place < other->place ? left : right;
	if (pairing != PAIR_MATCHED)
		return pairing == PAIR_DROP_LEFT ? left : right;
	doubted = suspect(pairer, left, right);
	if (doubted && doubted->count > 1 &&
	    llabs(lateness(pairer, one + (doubted == left), other + (doubted == right))) <
	            llabs(lateness(pairer, one, other)))
		return doubted;
	return NULL;
}

bool pairer_match(struct pairer *pairer, bool at_end)
{
	struct queue *left = pairer->queues, *right = &pairer->queues[pairer->eye_count - 1],
		     *queue;

	while (left->count && right->count && (queue = unpaired(pairer, left, right))) {
		pop(queue);
		pairer->unpaired++;
	}
	if (!left->count || !right->count)
		return false;
	queue = suspect(pairer, left, right);
	/* Wait to see the suspect's successor, if there is room for it. */
	if (queue && queue->count == 1 && !at_end && left->count + right->count < PAIRING_QUEUE)
		return false;
	pairer->skew_ns = right->entries[0].stamp_ns - left->entries[0].stamp_ns;
	return true;
}
