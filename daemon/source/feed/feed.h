/* A supply of wire frames that is not a camera. Any one thread at a time may use it. */
#pragma once

#include "source/source.h"

#define FEED_DEFAULT_FPS 25

struct feed {
	struct source_info info;
	const uint8_t *buffers[2];    /* the current frame */
	size_t compressed_size;       /* of the first buffer, where that applies */
	const uint16_t *rgb;          /* as `color` in struct capture */
	struct stereod_sensor sensor; /* with times that count from the frame's own */
	int64_t skew_ns;
	unsigned unpaired; /* pictures passed over on the way to the current frame */
	bool endless;
	bool wants_color; /* set before each next(); otherwise `rgb` may be left out */
	/*
	 * Moves to the next frame. Returns 1, or 0 at the end, after which it starts again, or -1.
	 * A feed that knows the time since the previous frame sets `gap_ns`.
	 */
	int (*next)(struct feed *feed, int64_t *gap_ns, struct error *error);
	void (*free)(struct feed *feed);
};

/* Each checks all that it can. They return NULL on failure. */
struct feed *sim_open(const struct camera_config *config, struct error *error);
struct feed *raw_file_open(const struct camera_config *config, struct error *error);

/* Fills in the mode and the interval, given what the feed has put into `info.mode`. */
int feed_resolve(struct feed *feed, const struct camera_config *config, struct error *error);

/* The same for a feed that makes up Y12I frames of this size. */
int feed_resolve_y12i(struct feed *feed, const struct camera_config *config, unsigned width,
                      unsigned height, struct error *error);

/* Writes one eye's 12-bit samples into a Y12I row, and leaves the other eye's as they are. */
void y12i_pack(uint8_t *wire, unsigned eye, const uint16_t *samples, size_t count);
