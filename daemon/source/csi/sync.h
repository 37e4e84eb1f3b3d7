/*
 * Brings two free-running sensors into step, and keeps them there, by lengthening one frame of
 * whichever is early. Shortening one could cut into the exposure or meet the least blanking.
 * Pure functions.
 */
#pragma once

#include <stdbool.h>

#include "base/util.h"

#define SYNC_LOCKED_NS 200000
#define SYNC_MAX_SAMPLES 15

struct sync {
	int64_t interval_ns;
	int64_t resolution_ns; /* the least by which a frame can be lengthened: one line */
	unsigned delay_frames; /* after which a new frame length shows */
	/* The rest begins cleared. */
	int64_t latest_ns[2];
	int64_t deaf_until_ns; /* frames before this may not show the last correction yet */
	unsigned sample_count;
	int64_t samples[SYNC_MAX_SAMPLES];
	bool measured, locked, doubts_leap;
	int64_t skew_ns; /* the second sensor's frame less the first's, without the jitter */
};

struct sync_correction {
	unsigned sensor;
	int64_t extra_ns;
};

/*
 * Takes the stamp of every frame, paired or not. Returns true if a frame is to be lengthened. It
 * then asks for no other until sync_corrected().
 */
bool sync_see(struct sync *sync, unsigned sensor, int64_t stamp_ns,
              struct sync_correction *correction);

/* The usual length was set again at `time_ns`, on the stamps' clock; or none could be set. */
void sync_corrected(struct sync *sync, int64_t time_ns);

/*
 * A sensor takes up its controls as a frame starts, so each frame has a window in which whatever is
 * written to both reaches the same frame of each. Returns the time until the next one opens, and
 * says if one is `open` now. `starts_ns` are those of any recent frames.
 */
int64_t sync_next_window_ns(const int64_t starts_ns[2], int64_t interval_ns, int64_t now_ns,
                            bool *open);
