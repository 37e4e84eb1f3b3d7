#include "source/health.h"

#include <string.h>

#define LEAST_PATIENCE_NS (3 * NS_PER_S)
#define PATIENCE_FRAMES 5
/* A camera that stops may spoil its queued buffers first, which makes it silent and not faulty. */
#define FAULTY_FRAMES 6

static void wait_anew(struct health *health, int64_t now_ns)
{
	health->since_ns = now_ns;
	memset(health->drops, 0, sizeof(health->drops));
	*health->drop_reason.text = '\0';
}

/* The reason stays, so that a camera that is restarted in vain does not seem to recover. */
void health_open(struct health *health, const struct source_info *info, bool live,
                 unsigned timeout_ms, int64_t now_ns)
{
	health->state = SOURCE_STARTING;
	health->name = info->device;
	health->live = live;
	health->patience_ns = timeout_ms
	                              ? timeout_ms * NS_PER_MS
	                              : MAX(LEAST_PATIENCE_NS, PATIENCE_FRAMES * info->interval_ns);
	health->has_published = false;
	wait_anew(health, now_ns);
}

/* Returns false if the frames that were dropped are too few to explain anything. */
static bool blame_drops(struct health *health)
{
	if (*health->drop_reason.text)
		error_set(&health->reason, "%s gives no usable frame: %s", health->name,
		          health->drop_reason.text);
	else if (health->drops[DROP_UNPAIRED] > PATIENCE_FRAMES)
		error_set(&health->reason,
		          "the frames of %s do not pair up; check that both cameras run and are "
		          "synchronised, or raise camera.max_skew_ms",
		          health->name);
	else if (health->drops[DROP_SHORT] + health->drops[DROP_ERROR] > FAULTY_FRAMES)
		error_set(&health->reason,
		          "%s sends only short or faulty frames; check the cable and camera.stride",
		          health->name);
	else
		return false;
	return true;
}

void health_set(struct health *health, enum source_state state, const char *reason, int64_t now_ns)
{
	health->state = state;
	error_set(&health->reason, "%s", reason);
	if (state == SOURCE_RUNNING)
		wait_anew(health, now_ns);
}

void health_conclude(struct health *health)
{
	if (health->state == SOURCE_ENDED && !health->has_published && blame_drops(health))
		health->state = SOURCE_FAILED;
}

void health_dropped(struct health *health, enum drop_cause cause, unsigned count,
                    const char *reason)
{
	health->drops[cause] += count;
	if (reason)
		error_set(&health->drop_reason, "%s", reason);
}

void health_published(struct health *health, int64_t now_ns)
{
	health->has_published = true;
	wait_anew(health, now_ns);
	/* A frame that had to be decoded may come after its camera has gone. */
	if (health->state == SOURCE_STARTING || health->state == SOURCE_STALLED)
		health_set(health, SOURCE_RUNNING, "", now_ns);
}

int64_t health_judge(struct health *health, int64_t now_ns)
{
	int64_t left_ns = health->since_ns + health->patience_ns - now_ns;

	if (health->state != SOURCE_STARTING && health->state != SOURCE_RUNNING)
		return 0;
	if (left_ns > 0)
		return left_ns;
	if (!blame_drops(health)) {
		if (!health->live)
			return health->patience_ns;
		error_set(&health->reason,
		          "%s is silent: no frame for %.3g s, so it is being restarted; check the "
		          "cable, or for a triggered camera raise camera.timeout_ms",
		          health->name, (double)health->patience_ns / NS_PER_S);
	}
	health->state = health->live ? SOURCE_WAITING : SOURCE_STALLED;
	return 0;
}

/* Released readers know no state for a failure, and must not wait for ever. */
enum stereod_stream_state health_for_readers(const struct health *health)
{
	if (health->state == SOURCE_ENDED || health->state == SOURCE_FAILED)
		return STEREOD_ENDED;
	return health->state == SOURCE_RUNNING ? STEREOD_STREAMING : STEREOD_NO_CAMERA;
}
