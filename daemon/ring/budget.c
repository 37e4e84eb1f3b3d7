#include "ring/budget.h"

#include "ring/ring.h"

/* Readers may hold half the slots, so this lets nine hold a frame each. */
#define ROOMY_SLOTS 18
/* Small frames tend to come faster, so they get more slots, up to this memory and this number. */
#define SMALL_RING (24 * MIB)
#define MOST_SLOTS 32
/* For raw alone, where there is no room for the derived streams anyway. */
#define LONE_SLOTS 8

static struct budget with_slots(const struct mode *mode, unsigned raw_slots, unsigned derived_slots)
{
	struct budget budget = { .raw_slots = raw_slots, .derived_slots = derived_slots };

	for (unsigned id = 0; id < STREAM_COUNT; id++) {
		budget.bytes[id] = ring_size(&(struct ring_format){
			.slots = id == STREAM_RAW ? raw_slots : derived_slots,
			.plane_count =
				id == STREAM_RAW ? mode->plane_count : stream_types[id].planes,
			.width = mode->plane_width,
			.height = mode->plane_height });
		budget.total += budget.bytes[id];
	}
	return budget;
}

/* The derived rings get as many slots as raw if there is room, and down to half as many if not. */
static struct budget with_raw_slots(const struct mode *mode, unsigned slots, unsigned fewest,
                                    uint64_t room)
{
	struct budget budget = with_slots(mode, slots, slots);

	while (budget.total > room && budget.derived_slots > MAX(fewest, slots / 2))
		budget = with_slots(mode, slots, budget.derived_slots - 1);
	return budget;
}

struct budget budget_for(const struct config *config, const struct mode *mode, uint64_t room)
{
	unsigned fewest = MAX(RING_MIN_SLOTS, 2 * config->ring.holds), slots;
	uint64_t frame_size =
		(uint64_t)mode->plane_width * mode->plane_height * mode->plane_count * 2;

	if (config->ring.slots)
		return with_raw_slots(mode, config->ring.slots, fewest, room);
	slots = MAX(fewest,
	            (unsigned)clamp((int)(SMALL_RING / frame_size), ROOMY_SLOTS, MOST_SLOTS));
	for (; slots >= fewest; slots--) {
		struct budget budget = with_raw_slots(mode, slots, fewest, room);

		if (budget.total <= room)
			return budget;
	}
	slots = MAX(fewest, LONE_SLOTS);
	while (slots > fewest && with_slots(mode, slots, fewest).bytes[STREAM_RAW] > room)
		slots--;
	return with_slots(mode, slots, fewest);
}

int budget_check(const struct budget *budget, const bool wanted[STREAM_COUNT], uint64_t available,
                 struct error *error)
{
	uint64_t needed = 0;

	for (unsigned id = 0; id < STREAM_COUNT; id++) {
		needed += wanted[id] ? budget->bytes[id] : 0;
		if (needed > available)
			return fail(error,
			            "%s needs %.1f MiB but /dev/shm has room for %.1f MiB; "
			            "%senlarge /dev/shm",
			            stream_types[id].name, (double)needed / MIB,
			            (double)available / MIB,
			            budget->raw_slots > RING_MIN_SLOTS
			                    ? "lower ring.slots and ring.holds, or "
			                    : "");
	}
	return 0;
}
