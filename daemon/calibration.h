/* Which calibration a source's frames get: the config's or its own, and which way round. */
#pragma once

#include "plan.h"

struct calibration {
	const char *origin; /* NULL if there is none */
	struct resolved_rig rig;
	struct error why_none; /* or empty */
};

/* Returns whether there is one. */
bool calibration_choose(struct calibration *calibration, const struct plan *plan,
                        const struct source_info *info);

/* The same for the one that is in use, whose changes are logged. `info` is NULL until it is open.
 */
void calibration_update(struct calibration *in_use, const struct plan *plan,
                        const struct source_info *info);
