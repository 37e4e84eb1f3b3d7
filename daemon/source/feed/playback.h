#pragma once

#include "source/feed/feed.h"

/*
 * Plays a feed in real time, and takes it over. One that does not loop waits for its
 * play(). The sink is told of the mode before this returns.
 */
struct source *playback_start(struct feed *feed, bool loop, struct sink *sink);
