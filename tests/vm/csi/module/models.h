/* What tells one kind of sensor from another. */
#pragma once

#include "formats.h"

#define UNIT_GAIN 65536

struct depth {
	unsigned bits, pixel_rate;
};

/* What a driver writes to a sensor: lines, a code and lines. */
struct registers {
	unsigned exposure, gain, frame_length;
};

struct model {
	const char *name;
	unsigned i2c_address, eyes;
	enum order order;
	/* The first is the default, and the second may be empty. */
	struct depth depths[2];
	unsigned line_length;
	/* The gain for code c is Sony's n / (n - c) if gain_pole is n, or else c / gain_unit. */
	unsigned gain_pole, gain_unit, min_gain, max_gain;
	/* Of 65536. */
	unsigned black;
	/* The lines by which the exposure must be shorter than the frame. */
	unsigned margin;
	/* What is written during frame n acts on frame n + delay. */
	struct registers delays;
	/* The width of its embedded data, where the board's kernel has a pad for that. */
	unsigned embedded_width;
};

/* Returns NULL if there is none. */
const struct model *model_find(const char *name);
/* In units of 1 / UNIT_GAIN. */
unsigned model_gain(const struct model *model, unsigned code);
