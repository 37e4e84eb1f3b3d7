/* How many slots each stream's ring gets, and what that comes to. Pure functions. */
#pragma once

#include "stage/stage.h"

struct budget {
	unsigned raw_slots, derived_slots;
	uint64_t bytes[STREAM_COUNT]; /* of each ring */
};

/* `room` is what shm_room() gives. The result exceeds it if even the fewest slots do. */
struct budget budget_for(const struct config *config, const struct mode *mode, uint64_t room);

/* Fails if the rings of the `wanted` streams need more than `available` bytes. */
int budget_check(const struct budget *budget, const bool wanted[STREAM_COUNT], uint64_t available,
                 struct error *error);
