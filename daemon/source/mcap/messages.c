#include "source/mcap/messages.h"

#include <string.h>

#include "calib/lens.h"
#include "formats/messages.h"
#include "formats/samples.h"
#include "unpack/mode.h"

static int malformed(const struct message *message, struct error *error)
{
	return fail(error, "a message on %s is damaged, or not little-endian CDR; record it again",
	            message->channel->topic);
}

int bag_image_parse(struct bag_image *image, const struct message *message, struct error *error)
{
	struct ros_image fields;
	size_t used = ros_image_read(&fields, message->payload.data, message->payload.size);
	const struct ros_encoding *encoding = ros_encoding_named(fields.encoding);

	if (!used)
		return malformed(message, error);
	if (!encoding)
		return fail(error,
		            "%s has encoding \"%s\"; stereod replays mono8, mono16, Bayer, rgb8, "
		            "bgr8, rgba8 and bgra8 images",
		            message->channel->topic, fields.encoding);
	if (mode_check_size(fields.width, fields.height, error))
		return -1;
	if (fields.step < fields.width * encoding->pixel_size ||
	    (uint64_t)fields.step * fields.height > fields.data_size)
		return malformed(message, error);
	*image = (struct bag_image){
		.stamp_ns = fields.header.sec * NS_PER_S + fields.header.nanosec,
		.width = fields.width,
		.height = fields.height,
		.step = fields.step,
		.encoding = encoding,
		.big_endian = fields.is_bigendian,
		.data = message->payload.data + used,
	};
	if (image->stamp_ns == 0)
		image->stamp_ns = (int64_t)(message->log_time_ns % (INT64_MAX / 2));
	return 0;
}

void bag_image_extract(const struct bag_image *image, unsigned bits, uint8_t *words)
{
	unsigned size = image->encoding->pixel_size, red = image->encoding->blue_first ? 2 : 0;

	for (size_t y = 0; y < image->height; y++) {
		const uint8_t *in = image->data + y * image->step;

		for (unsigned x = 0; x < image->width; x++, in += size) {
			unsigned value = size == 1   ? *in
			                 : size == 2 ? load_le16(in)
			                             : grey_of(in[red], in[1], in[2 - red]);

			if (size == 2 && image->big_endian)
				value = __builtin_bswap16((uint16_t)value);
			if (size == 2 && bits)
				value = narrow(value, bits);
			*words++ = (uint8_t)value;
			*words++ = (uint8_t)(value >> 8);
		}
	}
}

void bag_image_extract_rgb(const struct bag_image *image, uint16_t *rgb)
{
	unsigned size = image->encoding->pixel_size, red = image->encoding->blue_first ? 2 : 0;

	for (size_t y = 0; y < image->height; y++) {
		const uint8_t *in = image->data + y * image->step;

		for (unsigned x = 0; x < image->width; x++, in += size) {
			*rgb++ = in[red];
			*rgb++ = in[1];
			*rgb++ = in[2 - red];
		}
	}
}

int bag_camera_info_parse(struct bag_camera_info *info, const struct message *message,
                          struct error *error)
{
	struct ros_camera_info fields;

	if (!ros_camera_info_read(&fields, message->payload.data, message->payload.size))
		return malformed(message, error);
	if (fields.k[0] == 0)
		return fail(error,
		            "%s says that the camera was not calibrated; set depth.calibration",
		            message->channel->topic);
	info->width = fields.width;
	info->height = fields.height;
	memcpy(info->eye.K, fields.k, sizeof(fields.k));
	memcpy(info->eye.R, fields.r, sizeof(fields.r));
	memcpy(info->eye.P, fields.p, sizeof(fields.p));
	return lens_set_distortion(&info->eye,
	                           *fields.distortion_model ? fields.distortion_model : "none",
	                           fields.d, fields.d_count, error);
}
