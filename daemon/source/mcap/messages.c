#include "source/mcap/messages.h"

#include <string.h>

#include "calib/lens.h"
#include "unpack/mode.h"

#define MAX_DISTORTION_TERMS 16

/* Every field is aligned to its size, counted from after the four-byte encapsulation header. */
static struct cursor *aligned(struct cursor *cdr, size_t size)
{
	cursor_slice(cdr, -cdr->at % size);
	return cdr;
}

static unsigned read_u32(struct cursor *cdr)
{
	return (unsigned)cursor_number(aligned(cdr, 4), 4);
}

static void read_doubles(struct cursor *cdr, double *out, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		uint64_t bits = cursor_number(aligned(cdr, 8), 8);

		memcpy(&out[i], &bits, sizeof(bits));
	}
}

/* Reads up to the height and width, with which both kinds of message go on after their header. */
static struct cursor begin(const struct message *message, int64_t *stamp_ns, unsigned *width,
                           unsigned *height)
{
	struct cursor whole = message->payload, cdr;
	bool little_endian = cursor_number(&whole, 2) == 0x0100;

	cursor_slice(&whole, 2);
	cdr = cursor_slice(&whole, whole.size - whole.at);
	cdr.overrun |= !little_endian;
	*stamp_ns = read_u32(&cdr) * NS_PER_S;
	*stamp_ns += read_u32(&cdr);
	if (*stamp_ns == 0)
		*stamp_ns = (int64_t)(message->log_time_ns % (INT64_MAX / 2));
	cursor_counted(&cdr); /* the frame id */
	*height = read_u32(&cdr);
	*width = read_u32(&cdr);
	return cdr;
}

static int malformed(const struct message *message, struct error *error)
{
	return fail(error, "a message on %s is damaged, or not little-endian CDR; record it again",
	            message->channel->topic);
}

int ros_image_parse(struct ros_image *image, const struct message *message, struct error *error)
{
	static const struct {
		const char *name;
		unsigned sample_size;
		enum stereod_pattern pattern;
	} encodings[] = {
		{ "mono8", 1, STEREOD_PATTERN_NONE },
		{ "mono16", 2, STEREOD_PATTERN_NONE },
		{ "8UC1", 1, STEREOD_PATTERN_NONE },
		{ "16UC1", 2, STEREOD_PATTERN_NONE },
		{ "bayer_bggr8", 1, STEREOD_PATTERN_BGGR },
		{ "bayer_bggr16", 2, STEREOD_PATTERN_BGGR },
		{ "bayer_gbrg8", 1, STEREOD_PATTERN_GBRG },
		{ "bayer_gbrg16", 2, STEREOD_PATTERN_GBRG },
		{ "bayer_grbg8", 1, STEREOD_PATTERN_GRBG },
		{ "bayer_grbg16", 2, STEREOD_PATTERN_GRBG },
		{ "bayer_rggb8", 1, STEREOD_PATTERN_RGGB },
		{ "bayer_rggb16", 2, STEREOD_PATTERN_RGGB },
	};
	struct cursor cdr = begin(message, &image->stamp_ns, &image->width, &image->height), data;
	char encoding[32];
	size_t i = 0;

	cursor_string(&cdr, encoding, sizeof(encoding));
	image->big_endian = cursor_number(&cdr, 1);
	image->step = read_u32(&cdr);
	data = cursor_counted(&cdr);
	image->data = data.data;
	if (cdr.overrun)
		return malformed(message, error);
	while (i < COUNT(encodings) && strcmp(encoding, encodings[i].name) != 0)
		i++;
	if (i == COUNT(encodings))
		return fail(
			error,
			"%s has encoding \"%s\"; stereod replays mono8, mono16 and Bayer images",
			message->channel->topic, encoding);
	image->sample_size = encodings[i].sample_size;
	image->pattern = encodings[i].pattern;
	if (mode_check_size(image->width, image->height, error))
		return -1;
	if (image->step < image->width * image->sample_size ||
	    (uint64_t)image->step * image->height > data.size)
		return malformed(message, error);
	return 0;
}

/* docs/recordings.md defines the widening; the low bits also carry any excess over `bits`. */
static unsigned narrow(unsigned wide, unsigned bits)
{
	unsigned top = wide >> (16 - bits), repeated = top << (16 - bits);

	for (unsigned filled = bits; filled < 16; filled *= 2)
		repeated |= repeated >> filled;
	return top | (wide ^ repeated) << bits;
}

void ros_image_extract(const struct ros_image *image, unsigned bits, uint8_t *words)
{
	for (size_t y = 0; y < image->height; y++) {
		const uint8_t *in = image->data + y * image->step;

		for (unsigned x = 0; x < image->width; x++, in += image->sample_size) {
			unsigned value = image->sample_size == 1 ? *in : load_le16(in);

			if (image->sample_size == 2 && image->big_endian)
				value = __builtin_bswap16((uint16_t)value);
			if (bits)
				value = narrow(value, bits);
			*words++ = (uint8_t)value;
			*words++ = (uint8_t)(value >> 8);
		}
	}
}

int ros_camera_info_parse(struct ros_camera_info *info, const struct message *message,
                          struct error *error)
{
	int64_t stamp_ns;
	struct cursor cdr = begin(message, &stamp_ns, &info->width, &info->height);
	double terms[MAX_DISTORTION_TERMS];
	unsigned count;
	char model[40];

	cursor_string(&cdr, model, sizeof(model));
	count = read_u32(&cdr);
	if (count > MAX_DISTORTION_TERMS)
		return malformed(message, error);
	read_doubles(&cdr, terms, count);
	read_doubles(&cdr, info->eye.K, 9);
	read_doubles(&cdr, info->eye.R, 9);
	read_doubles(&cdr, info->eye.P, 12);
	if (cdr.overrun)
		return malformed(message, error);
	if (info->eye.K[0] == 0)
		return fail(error,
		            "%s says that the camera was not calibrated; set depth.calibration",
		            message->channel->topic);
	return lens_set_distortion(&info->eye, *model ? model : "none", terms, count, error);
}
