/*
 * depth.align: measures on `rect` how far rows are apart, and keeps the turn of the right eye that
 * mends them. Raw frames are stamped with the result, and the stages follow each frame's stamp.
 */
#pragma once

#include "align/turn.h"
#include "stage/stage.h"

/* The most that a correction moves any row. */
#define ALIGN_LIMIT_PX 8

enum align_trouble {
	ALIGN_WELL,
	ALIGN_MOVED,       /* the rows are mended, but by so much that the rig has changed */
	ALIGN_APART,       /* a turn would mend them, and the mode is `watch` */
	ALIGN_UNEXPLAINED, /* no turn mends them */
	ALIGN_PAST_LIMIT,
	ALIGN_LOST, /* both eyes show texture, and none of it matches */
};

/* The outcome of some patches. */
struct align_batch {
	unsigned tried, missing, matched;
	struct patch_match matches[TURN_MAX_MATCHES];
};

/* All that a change of calibration or mode starts afresh. */
struct align_state {
	struct turn correction;
	struct stereod_eye right; /* with the correction */
	double rows_px;           /* by the last batch; NAN if that told nothing */
	enum align_trouble trouble;
	enum align_trouble last_trouble; /* by the last batch alone */

	struct align_batch batch;
	bool urgent;    /* rows may have moved, so this batch is gathered faster */
	bool finishing; /* it follows a correction, and may improve on that */
	/* What successive batches agree is still to be corrected. */
	struct turn pending;
	unsigned pending_batches;
	int64_t pending_since_ns;
};

struct aligner {
	struct stage_observer observer;
	enum align_mode mode;
	struct stereod_calibration calibration; /* the ring's */
	bool inferred;
	struct pinhole pinhole;
	struct patch_search search;
	struct align_state state;
	/* Patches fall due at a steady rate; those up to this time are tried. */
	int64_t sampled_until_ns;

	/* The worker's, while it inspects a frame. */
	struct {
		struct patch_search search;
		uint32_t place;
		struct align_batch batch;
	} inspection;
	bool inspection_outdated; /* the calibration has changed meanwhile, so its result is void */
};

void aligner_init(struct aligner *aligner);

/* Keeps the correction if the calibration and the mode stay. `inferred` is as in struct rig. */
void aligner_configure(struct aligner *aligner, const struct ring_format *raw,
                       const struct depth_config *config, bool inferred);

/* Returns false if there is nothing to warn of. */
bool aligner_warning(const struct aligner *aligner, struct error *warning);
