/* Pairs the left and right pictures of a bag by their stamps, which are wall-clock times. */
#pragma once

#include <stdbool.h>

#include "base/util.h"
#include "stereod.h"

/* How far one eye's messages may run ahead of the other's in the file. */
#define PAIRING_QUEUE 16

struct queued_eye {
	int64_t stamp_ns;
	uint32_t sequence;
	uint64_t place; /* among the pictures of both eyes, in the file */
	struct stereod_sensor sensor;
	/* The caller's to allocate on first use; they are kept for later pictures. */
	uint16_t *words;
	uint16_t *rgb; /* within that allocation, or NULL */
};

struct pairer {
	unsigned eye_count;
	int64_t interval_ns; /* 0 if unknown */
	int64_t tolerance_ns;
	int64_t skew_ns;   /* of the last pair */
	unsigned unpaired; /* pictures given up, for the caller to reset */
	uint64_t pushed;
	struct queue {
		unsigned count;
		struct queued_eye entries[PAIRING_QUEUE];
	} queues[2];
};

void pairer_finish(struct pairer *pairer);

/* Returns the place for an eye's next picture. */
struct queued_eye *pairer_push(struct pairer *pairer, unsigned eye, int64_t stamp_ns);

/* Undoes the last push for an eye. */
static inline void pairer_take_back(struct pairer *pairer, unsigned eye)
{
	pairer->queues[eye].count--;
}

/* Whether the oldest pictures now belong together, or else more are needed unless it is the end. */
bool pairer_match(struct pairer *pairer, bool at_end);

static inline const struct queued_eye *pairer_oldest(const struct pairer *pairer, unsigned eye)
{
	return pairer->queues[MIN(eye, pairer->eye_count - 1)].entries;
}

/* Removes the pair that has matched. */
void pairer_pop(struct pairer *pairer);

/*
 * A longer gap between stamps than this, which is at least `frames` long, is a step of the clock.
 */
int64_t pairer_longest_pause(const struct pairer *pairer, unsigned frames);
