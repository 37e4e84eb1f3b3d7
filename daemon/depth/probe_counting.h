/*
 * Matching costs for an instruction set that can count the bits of each byte. The including file
 * supplies bits_differing() and gradient_cost().
 */
#pragma once

struct probe {
	vec bytes[SIGNATURE_BYTES];
};

/* The signatures are used as they are. */
#define prepare_row(row) ((void)(row))

static ALWAYS_INLINE struct probe probe_at(const struct match_row *row, unsigned x)
{
	struct probe probe;

	for (unsigned i = 0; i < SIGNATURE_BYTES; i++)
		probe.bytes[i] = splat(row->signatures[STEREOD_LEFT][i][x]);
	return probe;
}

static ALWAYS_INLINE vec probe_costs(const struct match_row *row, const struct probe *probe,
                                     size_t at)
{
	uint8_t *const *right = row->signatures[STEREOD_RIGHT];
	vec costs = gradient_cost(probe->bytes[CENSUS_BYTES], right[CENSUS_BYTES] + at);

	for (unsigned i = 0; i < CENSUS_BYTES; i++)
		costs = add_saturated(costs, bits_differing(probe->bytes[i], load(right[i] + at)));
	return costs;
}
