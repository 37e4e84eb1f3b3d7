#include "source/mcap/bag_image.h"

#include "source/picture/decoders.h"
#include "unpack/mode.h"

int bag_message_malformed(const struct message *message, struct error *error)
{
	return fail(error, "a message on %s is damaged, or not little-endian CDR; record it again",
	            message->channel->topic);
}

int64_t bag_message_stamp(const struct message *message, const struct ros_header *header)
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
		.stamp_ns = bag_message_stamp(message, &fields.header),
		.width = fields.width,
		.height = fields.height,
		.step = fields.step,
		.bits = encoding->pixel == ROS_PIXEL_SAMPLE ? 8 * encoding->pixel_size : 8,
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
	                        picture->bits == 8);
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
		.stamp_ns = bag_message_stamp(message, &fields.header),
		.width = picture.width,
		.height = picture.height,
		.bits = picture.bits == 8 ? 8 : 16,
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
	       one->bits == other->bits &&
	       (bag_image_is_rgb(one) ? bag_image_is_rgb(other)
	                              : one->encoding->pixel == other->encoding->pixel);
}

static void decode_rgb_row(const struct bag_image *image, const uint8_t *in,
                           struct picture *picture, size_t y)
{
	unsigned red = image->encoding->pixel == ROS_PIXEL_BGR ? 2 : 0;

	for (size_t x = 0; x < image->width; x++, in += image->encoding->pixel_size)
		picture_put(picture, y * image->width + x, in[red], in[1], in[2 - red]);
}

static void decode_row(const struct bag_image *image, unsigned bits, const uint8_t *in,
                       uint16_t *words)
{
	bool wide = image->encoding->pixel_size == 2, deep = image->bits == 16;

	for (size_t x = 0; x < image->width; x++) {
		uint16_t value = wide ? load_le16(in + 2 * x) : in[x];

		if (deep && image->big_endian)
			value = __builtin_bswap16(value);
		words[x] = deep && bits ? narrow(value, bits) : value;
	}
}

int bag_image_decode(const struct bag_image *image, unsigned bits, struct picture *picture,
                     struct error *error)
{
	if (image->compressed) {
		if (picture_decode(picture, image->data, image->size, error))
			return -1;
		picture_narrow(picture, 16 - image->bits);
		return 0;
	}
	for (size_t y = 0; y < image->height; y++) {
		const uint8_t *in = image->data + y * image->step;

		if (bag_image_is_rgb(image))
			decode_rgb_row(image, in, picture, y);
		else
			decode_row(image, bits, in, picture->grey + y * image->width);
	}
	return 0;
}
