#include "source/images/scaling.h"

#include "formats/samples.h"

/* Low bits that are zero, or that repeat the high ones, hold nothing. */
bool scaling_loses_bits(const struct picture *picture, unsigned shift, unsigned *needed)
{
	unsigned used = 1, lost = 0, low = (1u << shift) - 1;

	if (picture->bits + shift <= 16)
		return false;
	for (size_t i = 0; i < picture_area(picture); i++) {
		unsigned sample = picture->grey[i];

		used |= sample;
		lost |= sample == widen(sample >> shift, 16 - shift) ? 0 : sample & low;
	}
	*needed = 32 - (unsigned)__builtin_clz(used >> (16 - picture->bits) | 1);
	return lost;
}

unsigned scaling_choose(const struct camera_config *config, const struct picture *picture)
{
	unsigned kept = config->bits ? config->bits + config->shift : SCALING_DEFAULT_BITS, needed;

	/* A sensor's 10 bits are often saved as they are, in a file that says 16. */
	if (config->bits && scaling_loses_bits(picture, 16 - kept, &needed) && needed <= kept)
		return 16 - picture->bits;
	return 16 - kept;
}
