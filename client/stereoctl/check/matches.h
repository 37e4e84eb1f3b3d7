/* Finds points that both eyes show, with no assumption about their order or alignment. */
#pragma once

#include "formats/samples.h"

#define MAX_MATCHES 192
#define MAX_ROW_OFFSET 32

struct match {
	double at[2][2]; /* x and y, in each plane */
};

unsigned find_matches(const struct stereod_frame *frame, struct match matches[MAX_MATCHES]);
