/*
 * Turns compressed captures into plain ones, off the event loop, with a thread for each buffer.
 * While one capture is being decoded one more may wait, and a newer one takes its place.
 */
#pragma once

#include "source/source.h"

struct decoder;

/*
 * `decoded` gets each capture in turn, or NULL for one that is dropped. The sink's `dropped` counts
 * those, and its `wants_color` is followed.
 */
struct decoder *decoder_new(struct sink *sink, const struct mode *mode,
                            void (*decoded)(struct sink *sink, const struct capture *capture));

/* Waits for the frame that is under way, and passes it on no more. NULL is allowed. */
void decoder_free(struct decoder *decoder);

void decoder_submit(struct decoder *decoder, const struct capture *capture);

/* NULL is allowed. */
bool decoder_is_busy(const struct decoder *decoder);
