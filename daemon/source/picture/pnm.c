/* Netpbm's PGM and PPM, binary or as text. */
#include <ctype.h>
#include <stdio.h>

#include "source/picture/decoders.h"

/* A range that is no whole number of bits is rounded to one that keeps its samples apart. */
static unsigned bits_for(unsigned max)
{
	if (max & (max + 1))
		return max < 1 << 12 ? 12 : 16;
	return (unsigned)__builtin_popcount(max);
}

/* By repeating the bits, so that narrowing gives the samples back. */
static unsigned to_full_range(unsigned value, unsigned max)
{
	unsigned bits = bits_for(max), top = (1u << bits) - 1;

	return widen(max == top ? value : (value * top + max / 2) / max, bits);
}

/* Skips white space and comments, and the one character after the number. -1 if there is none. */
static long read_number(FILE *file)
{
	long value = -1;
	int c = getc(file);

	for (bool comment = false; c != EOF && (comment || isspace(c) || c == '#'); c = getc(file))
		comment = c == '#' || (comment && c != '\n' && c != '\r');
	for (; isdigit(c) && value < 1000000; c = getc(file))
		value = MAX(value, 0) * 10 + c - '0';
	return c == EOF || isspace(c) ? value : -1;
}

static long read_sample(FILE *file, bool as_text, long max)
{
	int high, low;

	if (as_text)
		return read_number(file);
	high = max > UINT8_MAX ? getc_unlocked(file) : 0;
	low = getc_unlocked(file);
	return low == EOF ? -1 : high << 8 | low;
}

static int decode(struct picture *picture, FILE *file, bool as_text, struct error *error)
{
	long width = read_number(file), height = read_number(file), max = read_number(file);
	unsigned last = picture->has_color ? 2 : 0;

	if (width < 0 || height < 0 || max < 1 || max > UINT16_MAX || feof(file))
		return fail(error, "its PGM or PPM header is damaged; save it again");
	if (picture_set_size(picture, (unsigned)width, (unsigned)height, error))
		return -1;
	picture->bits = MAX(bits_for((unsigned)max), 8);
	for (size_t i = 0; picture->grey && i < (size_t)(width * height); i++) {
		unsigned samples[3];

		for (unsigned channel = 0; channel <= last; channel++) {
			long value = read_sample(file, as_text, max);

			if (value < 0 || value > max)
				return fail(error,
				            "it is cut short or damaged in row %zu; save it again",
				            i / picture->width);
			samples[channel] = to_full_range((unsigned)value, (unsigned)max);
		}
		picture_put(picture, i, samples[0], samples[last / 2], samples[last]);
	}
	return 0;
}

int picture_decode_pnm(struct picture *picture, const uint8_t *data, size_t size,
                       struct error *error)
{
	FILE *file = must(fmemopen((void *)data, size, "r"));
	int kind = data[1], result;

	fseek(file, 2, SEEK_SET);
	picture->has_color = kind == '3' || kind == '6';
	result = decode(picture, file, kind == '2' || kind == '3', error);
	fclose(file);
	return result;
}
