/* A supply of frames that is not a camera. Any one thread at a time may use it. */
#pragma once

#include "source/source.h"

#define FEED_DEFAULT_FPS 25

/* Both of the last two give their reason. */
enum feed_result {
	FEED_END, /* after which it starts again */
	FEED_FRAME,
	FEED_DAMAGED, /* this frame is lost, and the next may be read */
	FEED_FAILED = -1
};

struct feed {
	struct source_info info;
	/* The current one, without its times. Those in its `sensor` count from its own. */
	struct capture frame;
	unsigned unpaired; /* pictures passed over: the feed adds, and its user clears */
	bool endless;
	bool wants_color; /* set before each next(); otherwise `frame.color` may be left out */
	/* A feed that knows the time since the previous frame sets `gap_ns`. */
	enum feed_result (*next)(struct feed *feed, int64_t *gap_ns, struct error *error);
	/* As stereod --pairs. NULL unless it plays pictures. */
	void (*print_pairs)(struct feed *feed, FILE *out);
	void (*free)(struct feed *feed);
};

/* Each checks all that it can. They return NULL on failure. */
struct feed *sim_open(const struct camera_config *config, struct error *error);
struct feed *raw_file_open(const struct camera_config *config, struct error *error);

/* Fills in the mode and the interval, given what the feed has put into `info`. */
static inline int feed_resolve(struct feed *feed, const struct camera_config *config,
                               struct error *error)
{
	if (config->fps || !feed->info.interval_ns)
		feed->info.interval_ns =
			(int64_t)(NS_PER_S / (config->fps ? config->fps : FEED_DEFAULT_FPS));
	return config_resolve_mode(config, &feed->info.mode, error);
}
