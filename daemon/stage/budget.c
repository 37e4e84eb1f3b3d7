#include "stage/budget.h"

/* Readers may hold half the slots, so this lets nine hold a frame each. */
#define ROOMY_SLOTS 18
/* Small frames tend to come faster, so they get more slots, up to this memory and this number. */
#define SMALL_RING (24 * MIB)
#define MOST_SLOTS 32
/* For raw alone, where there is no room for the derived streams anyway. */
#define LONE_SLOTS 8

/* What the rings are for. */
struct demand {
	struct stage_supply supply; /* as if there were a calibration, since one may come */
	unsigned fewest_slots;
	enum stream_id last; /* that is to fit */
	uint64_t room;
};

static struct budget with_slots(const struct demand *demand, unsigned raw_slots,
                                unsigned derived_slots)
{
	struct budget budget = { .raw_slots = raw_slots, .derived_slots = derived_slots };
	const struct mode *mode = demand->supply.mode;
	struct ring_format rings[STREAM_COUNT] = { { .slots = raw_slots,
		                                     .derived_slots = derived_slots,
		                                     .plane_count = mode->plane_count,
		                                     .width = mode->plane_width,
		                                     .height = mode->plane_height } };

	budget.bytes[STREAM_RAW] = ring_size(rings);
	for (unsigned id = STREAM_RAW + 1; id < STREAM_COUNT; id++) {
		rings[id] = stage_format(id, &rings[stream_types[id].input], demand->supply.config);
		if (!*stage_kinds[id]->why_unavailable(&demand->supply))
			budget.bytes[id] = ring_size(&rings[id]);
	}
	return budget;
}

static bool fits(const struct demand *demand, const struct budget *budget)
{
	uint64_t total = 0;

	for (unsigned id = 0; id <= demand->last; id++)
		total += budget->bytes[id];
	return total <= demand->room;
}

/* The derived rings get as many slots as raw if there is room, and down to half as many if not. */
static struct budget with_raw_slots(const struct demand *demand, unsigned slots)
{
	struct budget budget = with_slots(demand, slots, slots);

	while (!fits(demand, &budget) &&
	       budget.derived_slots > MAX(demand->fewest_slots, slots / 2))
		budget = with_slots(demand, slots, budget.derived_slots - 1);
	return budget;
}

struct budget budget_for(const struct config *config, const struct mode *mode, uint64_t room)
{
	unsigned fewest = MAX(RING_MIN_SLOTS, 2 * config->ring.holds), most, slots;
	struct demand demand = { { config, mode, "" }, fewest, STREAM_COUNT - 1, room };
	uint64_t frame_size =
		(uint64_t)mode->plane_width * mode->plane_height * mode->plane_count * 2;

	if (config->ring.slots)
		return with_raw_slots(&demand, config->ring.slots);
	most = MAX(fewest,
	           (unsigned)clamp((int)(SMALL_RING / frame_size), ROOMY_SLOTS, MOST_SLOTS));
	/* If not all streams can have room, at least those up to depth are to. */
	for (; demand.last >= STREAM_DEPTH; demand.last--) {
		for (slots = most; slots >= fewest; slots--) {
			struct budget budget = with_raw_slots(&demand, slots);

			if (fits(&demand, &budget))
				return budget;
		}
	}
	slots = MAX(fewest, LONE_SLOTS);
	while (slots > fewest && with_slots(&demand, slots, fewest).bytes[STREAM_RAW] > room)
		slots--;
	return with_slots(&demand, slots, fewest);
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
