/*
 * Online extrinsic correction (depth.align): measures the vertical disparity on `rect`, and keeps
 * the rotation of the right eye that removes it. Each raw frame carries the result to the stages.
 * The only clock is the frames' `received_ns`.
 */
#pragma once

#include "align/misalignment.h"
#include "stage/stage.h"

/* The most that a correction moves any row. */
#define ALIGN_LIMIT_PX 8

enum align_trouble {
	ALIGN_WELL,
	ALIGN_MOVED,       /* corrected, but by so much that the rig has changed */
	ALIGN_APART,       /* a correction would help, but the mode is `watch` */
	ALIGN_UNEXPLAINED, /* no rotation explains the vertical disparity */
	ALIGN_PAST_LIMIT,
	ALIGN_LOST, /* both eyes show texture, and none of it matches */
};

/* All that a change of calibration or mode starts afresh. */
struct align_state {
	struct misalignment correction;
	struct stereod_eye right; /* with the correction */
	double rows_px;           /* by the last batch; NAN if that told nothing */
	enum align_trouble trouble;
	enum align_trouble last_trouble; /* by the last batch alone */

	bool urgent;    /* rows may have moved, so this batch is gathered faster */
	bool finishing; /* it follows a correction, and may improve on that */
	/* What successive batches agree is still to be corrected. */
	struct misalignment pending;
	unsigned pending_batches;
	int64_t pending_since_ns;
};

struct aligner {
	struct stage_observer observer;
	enum align_mode mode;
	struct stereod_calibration calibration; /* the ring's */
	bool inferred;
	unsigned width;
	struct patch_search search;
	struct align_state state;
	/* Patches fall due at a steady rate; those up to this time are tried. */
	int64_t sampled_until_ns;
	bool batch_is_void; /* it has been judged, or the rig or its calibration has changed since
	                     */

	/* The worker's, while it inspects a frame. */
	struct align_batch {
		struct patch_search search;
		uint32_t place;
		unsigned due, tried, missing, matched;
		struct patch_match matches[MISALIGNMENT_MAX_MATCHES];
	} batch;
};

void aligner_init(struct aligner *aligner);

/* Keeps the correction if the calibration and the mode stay. `inferred` is as in struct rig. */
void aligner_configure(struct aligner *aligner, const struct ring_format *raw,
                       const struct depth_config *config, bool inferred);

/* Returns false if there is nothing to warn of. */
bool aligner_warning(const struct aligner *aligner, struct error *warning);
