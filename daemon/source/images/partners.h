/* Which picture of one eye belongs to which of the other: by time or name, never by position. */
#pragma once

#include "source/images/listing.h"

struct partners {
	size_t count;
	struct pair {
		size_t items[2]; /* in each eye's listing */
		/* Pictures passed over before it, or for the last one around it. */
		unsigned unpaired;
	} * pairs;
	int64_t interval_ns; /* the usual time between pictures; 0 if they are not timed */
};

/*
 * Reorders the listings. `tolerance_ns` is how far apart partners' times may be, or 0 for less than
 * half an interval. Both may be one listing, of pictures that hold both eyes.
 */
int partners_find(struct partners *partners, struct listing *left, struct listing *right,
                  int64_t tolerance_ns, struct error *error);
