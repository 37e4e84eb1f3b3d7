/* Which picture of one eye belongs to which of the other: by time or name, never by position. */
#pragma once

#include "source/images/listing.h"

struct partners {
	size_t count;
	struct pair {
		struct listed items[2]; /* their text stays the listings' */
		unsigned unpaired;      /* pictures passed over before it */
	} * pairs;                      /* and one more, with only the `unpaired` after the last */
	const char *lonely;  /* the name of the first picture that was passed over, or NULL */
	int64_t interval_ns; /* the usual time between pictures; 0 if they are not timed */
};

/*
 * Reorders the listings. Both may be one, of pictures that hold both eyes. `partners` must be
 * cleared, and its pairs be freed even on failure.
 */
int partners_find(struct partners *partners, struct listing *left, struct listing *right,
                  double max_skew_ms, struct error *error);
