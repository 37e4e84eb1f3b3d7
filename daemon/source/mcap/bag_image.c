#include "source/mcap/bag_image.h"

#include <stdlib.h>
#include <string.h>

#include "formats/messages.h"
#include "formats/samples.h"
#include "source/picture/picture.h"
#include "unpack/mode.h"

int bag_message_malformed(const struct message *message, struct error *error)
{
	return fail(error, "a message on %s is damaged, or not little-endian CDR; record it again",
	            message->channel->topic);
}

/* Some drivers never set the header's. */
static int64_t stamp_of(const struct ros_header *header, const struct message *message)
{
	int64_t stamp_ns = header->sec * NS_PER_S + header->nanosec;

	return stamp_ns ? stamp_ns : (int64_t)(message->log_time_ns % (INT64_MAX / 2));
}

static int parse_plain(struct bag_image *image, const struct message *message, struct error *error)
{
	struct ros_image fields;
	size_t used = ros_image_read(&fields, message->payload.data, message->payload.size);
	const struct ros_encoding *encoding = ros_encoding_named(fields.encoding);

	if (!used)
		return bag_message_malformed(message, error);
	if (!encoding)
		return fail(error,
		            "%s has encoding \"%s\"; stereod replays mono8, mono16, Bayer, rgb8, "
		            "bgr8, rgba8, bgra8, yuv422 and yuv422_yuy2 images",
		            message->channel->topic, fields.encoding);
	if (mode_check_size(fields.width, fields.height, error))
		return -1;
	if (fields.step < fields.width * encoding->pixel_size ||
	    (uint64_t)fields.step * fields.height > fields.data_size)
		return bag_message_malformed(message, error);
	*image = (struct bag_image){
		.stamp_ns = stamp_of(&fields.header, message),
		.width = fields.width,
		.height = fields.height,
		.step = fields.step,
		.encoding = encoding,
		.big_endian = fields.is_bigendian,
		.data = message->payload.data + used,
	};
	return 0;
}

/* A mosaic is stored as grey, so only the encoding with which `format` begins tells of it. */
static const struct ros_encoding *decoded_encoding(const struct picture *picture, char *format)
{
	const struct ros_encoding *original = ros_encoding_named(strsep(&format, ";"));

	return ros_encoding_for(picture->has_color ? CONTENT_COLOR : CONTENT_EYES,
	                        original ? original->pattern : STEREOD_PATTERN_NONE,
	                        !picture->deep);
}

static int parse_compressed(struct bag_image *image, const struct message *message,
                            struct error *error)
{
	struct ros_compressed_image fields;
	size_t used =
		ros_compressed_image_read(&fields, message->payload.data, message->payload.size);
	struct picture picture = { 0 };

	if (!used)
		return bag_message_malformed(message, error);
	if (picture_decode(&picture, message->payload.data + used, fields.data_size, error))
		return fail(error, "an image on %s, in the format \"%s\": %s",
		            message->channel->topic, fields.format, error->text);
	*image = (struct bag_image){
		.stamp_ns = stamp_of(&fields.header, message),
		.width = picture.width,
		.height = picture.height,
		.encoding = decoded_encoding(&picture, fields.format),
		.compressed = true,
		.data = message->payload.data + used,
		.size = fields.data_size,
	};
	return 0;
}

int bag_image_parse(struct bag_image *image, const struct message *message, struct error *error)
{
	return message->channel->type == MESSAGE_IMAGE ? parse_plain(image, message, error)
	                                               : parse_compressed(image, message, error);
}

bool bag_image_same_kind(const struct bag_image *one, const struct bag_image *other)
{
	return one->width == other->width && one->height == other->height &&
	       (bag_image_is_rgb(one) ? bag_image_is_rgb(other)
	                              : one->encoding->pixel_size == other->encoding->pixel_size &&
	                                        one->encoding->pixel == other->encoding->pixel);
}

static int extract_compressed(const struct bag_image *image, uint16_t *words, uint16_t *rgb,
                              struct error *error)
{
	size_t count = (size_t)image->width * image->height;
	struct picture picture = { image->width, image->height, .grey = words,
		                   .rgb = rgb ? xcalloc(count, 3 * sizeof(*rgb)) : NULL };
	int result = picture_decode(&picture, image->data, image->size, error);

	for (size_t i = 0; image->encoding->pixel_size != 2 && i < count; i++)
		words[i] >>= 8;
	for (size_t i = 0; rgb && i < 3 * count; i++)
		rgb[i % 3 * count + i / 3] = picture.rgb[i] >> 8;
	free(picture.rgb);
	return result;
}

static void extract_rgb_row(const struct bag_image *image, const uint8_t *in, uint16_t *words,
                            uint16_t *rgb)
{
	unsigned size = image->encoding->pixel_size;
	unsigned red = image->encoding->pixel == ROS_PIXEL_BGR ? 2 : 0, blue = 2 - red;
	size_t count = (size_t)image->width * image->height;

	for (unsigned x = 0; x < image->width; x++, in += size) {
		words[x] = (uint16_t)grey_of(in[red], in[1], in[blue]);
		if (!rgb)
			continue;
		rgb[x] = in[red];
		rgb[count + x] = in[1];
		rgb[2 * count + x] = in[blue];
	}
}

static void extract_row(const struct bag_image *image, unsigned bits, const uint8_t *in,
                        uint16_t *words)
{
	bool wide = image->encoding->pixel_size == 2;
	bool sixteen_bits = wide && image->encoding->pixel == ROS_PIXEL_SAMPLE;

	for (size_t x = 0; x < image->width; x++) {
		uint16_t value = wide ? load_le16(in + 2 * x) : in[x];

		if (sixteen_bits && image->big_endian)
			value = __builtin_bswap16(value);
		words[x] = sixteen_bits && bits ? narrow(value, bits) : value;
	}
}

int bag_image_extract(const struct bag_image *image, unsigned bits, uint16_t *words, uint16_t *rgb,
                      struct error *error)
{
	if (image->compressed)
		return extract_compressed(image, words, rgb, error);
	for (size_t y = 0; y < image->height; y++) {
		const uint8_t *in = image->data + y * image->step;
		size_t start = y * image->width;

		if (bag_image_is_rgb(image))
			extract_rgb_row(image, in, words + start, rgb ? rgb + start : NULL);
		else
			extract_row(image, bits, in, words + start);
	}
	return 0;
}
