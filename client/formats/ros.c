#include "formats/ros.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "formats/encodings.h"
#include "formats/samples.h"

#define NS_PER_S 1000000000

const char *const ros_info_topics[ROS_INFOS] = { "left/camera_info", "right/camera_info",
	                                         "depth/camera_info" };

static const struct {
	const char *name;
	unsigned terms;
} models[] = {
	[STEREOD_MODEL_PLUMB_BOB] = { "plumb_bob", 5 },
	[STEREOD_MODEL_RATIONAL] = { "rational_polynomial", 8 },
	[STEREOD_MODEL_EQUIDISTANT] = { "equidistant", 4 },
};

enum ros_info ros_info_for(enum stream_id stream, unsigned plane)
{
	enum stream_content content = stream_types[stream].content;

	if (content == CONTENT_DEPTH || content == CONTENT_CONFIDENCE)
		return ROS_DEPTH_INFO;
	return plane == STEREOD_RIGHT ? ROS_RIGHT_INFO : ROS_LEFT_INFO;
}

/* ROS allows no '-' or '.' in a name, and no digit at its start. */
void ros_settings_init(struct ros_settings *settings, const char *camera)
{
	char name[64];

	snprintf(name, sizeof(name), "%s%.48s", isdigit((unsigned char)*camera) ? "camera_" : "",
	         camera);
	for (char *c = name; *c; c++)
		*c = isalnum((unsigned char)*c) ? *c : '_';
	snprintf(settings->prefix, sizeof(settings->prefix), "/stereod/%s", name);
	snprintf(settings->body_frame_id, sizeof(settings->body_frame_id), "%s_link", name);
	for (int eye = 0; eye < 2; eye++)
		snprintf(settings->frame_ids[eye], sizeof(settings->frame_ids[eye]),
		         "%s_%s_optical_frame", name, eye ? "right" : "left");
}

int64_t ros_stamp_ns(const struct ros_settings *settings, const struct stereod_frame *frame)
{
	int64_t wall_ns = stereod_wall_time_ns(frame);

	if (settings->mid_exposure && frame->sensor.known & STEREOD_KNOWN_MID_EXPOSURE)
		return wall_ns + (int64_t)(frame->sensor.mid_exposure_ns - frame_capture_ns(frame));
	return wall_ns;
}

static struct ros_header header_in(const char frame_id[ROS_MAX_FRAME_ID], int64_t stamp_ns)
{
	struct ros_header header = { (uint32_t)(stamp_ns / NS_PER_S),
		                     (uint32_t)(stamp_ns % NS_PER_S), "" };

	memcpy(header.frame_id, frame_id, sizeof(header.frame_id));
	return header;
}

struct ros_header ros_header_of(const struct ros_settings *settings,
                                const struct stereod_frame *frame, unsigned eye)
{
	return header_in(settings->frame_ids[eye], ros_stamp_ns(settings, frame));
}

struct ros_image ros_image_of(const struct ros_settings *settings, enum stream_id stream,
                              const struct stereod_frame *frame, unsigned plane)
{
	const struct stereod_plane *source = &frame->planes[plane];
	const struct ros_encoding *encoding = ros_encoding_for(
		stream_types[stream].content, source->pattern, settings->eight_bits);
	struct ros_image image = { .header = ros_header_of(settings, frame, plane),
		                   .height = source->height,
		                   .width = source->width,
		                   .step = source->width * encoding->pixel_size };

	image.data_size = image.step * image.height;
	snprintf(image.encoding, sizeof(image.encoding), "%s", encoding->name);
	return image;
}

static inline void put_words(uint8_t *restrict out, const uint16_t *restrict samples, size_t count,
                             unsigned bits, bool reversibly)
{
	for (size_t x = 0; x < count; x++) {
		uint16_t wide =
			reversibly ? widen_reversibly(samples[x], bits) : widen(samples[x], bits);

		memcpy(out + 2 * x, &wide, sizeof(wide));
	}
}

static inline void put_bytes(uint8_t *restrict out, size_t spacing,
                             const uint16_t *restrict samples, size_t count, unsigned bits)
{
	for (size_t x = 0; x < count; x++)
		out[spacing * x] = widen(samples[x], bits) >> 8;
}

void ros_image_pixels(const struct ros_image *image, const struct stereod_frame *frame,
                      unsigned plane, bool reversibly, uint8_t *out)
{
	const struct stereod_plane *first = &frame->planes[plane];
	size_t pixel_size = image->step / image->width;

	for (size_t y = 0; y < image->height; y++, out += image->step) {
		if (pixel_size == 1)
			put_bytes(out, 1, plane_row(first, y), image->width, frame->bits);
		else if (pixel_size == 2)
			put_words(out, plane_row(first, y), image->width, frame->bits, reversibly);
		else
			for (size_t channel = 0; channel < 3; channel++)
				put_bytes(out + channel, 3, plane_row(first + channel, y),
				          image->width, frame->bits);
	}
}

/* Many users of a depth image take K and D as they are, so these must be the rectified image's. */
static struct stereod_eye rectified(const struct stereod_eye *eye)
{
	struct stereod_eye ideal = { .R = { 1, 0, 0, 0, 1, 0, 0, 0, 1 },
		                     .model = STEREOD_MODEL_PLUMB_BOB };

	memcpy(ideal.P, eye->P, sizeof(ideal.P));
	for (size_t row = 0; row < 3; row++)
		memcpy(&ideal.K[3 * row], &eye->P[4 * row], 3 * sizeof(double));
	return ideal;
}

/* The right eye's names the left frame too, since its P already holds the baseline. */
struct ros_camera_info ros_camera_info_of(const struct ros_settings *settings,
                                          const struct stereod_frame *frame, enum ros_info topic)
{
	struct ros_camera_info info = { .header = ros_header_of(settings, frame, STEREOD_LEFT),
		                        .height = frame->planes[0].height,
		                        .width = frame->planes[0].width };
	struct stereod_eye eye;

	if (!frame->calibration)
		return info;
	eye = frame->calibration->eyes[topic == ROS_RIGHT_INFO ? STEREOD_RIGHT : STEREOD_LEFT];
	if (topic == ROS_DEPTH_INFO)
		eye = rectified(&eye);
	if (eye.model >= sizeof(models) / sizeof(models[0]))
		return info;
	snprintf(info.distortion_model, sizeof(info.distortion_model), "%s",
	         models[eye.model].name);
	info.d_count = models[eye.model].terms;
	memcpy(info.d, eye.D, sizeof(eye.D));
	memcpy(info.k, eye.K, sizeof(info.k));
	memcpy(info.r, eye.R, sizeof(info.r));
	memcpy(info.p, eye.P, sizeof(info.p));
	return info;
}

/* A body frame has x forward, y left and z up, and an optical one x right, y down and z forward. */
struct ros_transforms ros_transforms_of(const struct ros_settings *settings,
                                        const struct stereod_frame *frame)
{
	struct ros_transforms transforms = { .count = frame->calibration ? 2 : 1 };

	for (unsigned eye = 0; eye < transforms.count; eye++) {
		struct ros_transform *item = &transforms.items[eye];

		*item = (struct ros_transform){
			.header = header_in(settings->body_frame_id, ros_stamp_ns(settings, frame)),
			.translation = { 0, eye ? -frame->calibration->baseline_m : 0, 0 },
			.rotation = { -0.5, 0.5, -0.5, 0.5 },
		};
		memcpy(item->child_frame_id, settings->frame_ids[eye], ROS_MAX_FRAME_ID);
	}
	return transforms;
}
