#include "convert.h"

#include <math.h>
#include <string.h>

#include "common/program.h"
#include "formats/samples.h"

#define FIELD_FLOAT32 7
#define NO_DISPARITY (-1.0f) /* anything below the minimum says so */

typedef std_msgs_msg_dds__Header_ Header;
typedef sensor_msgs_msg_dds__PointField_ PointField;

static dds_sequence_octet resize(dds_sequence_octet *payload, size_t size)
{
	if (size != payload->_length) {
		free(payload->_buffer);
		payload->_buffer = must(malloc(size));
		payload->_length = (uint32_t)size;
	}
	return *payload;
}

static Header convert_header(struct ros_header *fields)
{
	return (Header){ { (int32_t)fields->sec, fields->nanosec }, fields->frame_id };
}

Image convert_image(struct ros_image *fields, const struct stereod_frame *frame, unsigned plane,
                    dds_sequence_octet *payload)
{
	Image image = { .header = convert_header(&fields->header),
		        .height = fields->height,
		        .width = fields->width,
		        .encoding = fields->encoding,
		        .step = fields->step,
		        .data = resize(payload, fields->data_size) };

	ros_image_pixels(fields, frame, plane, false, image.data._buffer);
	return image;
}

CameraInfo convert_camera_info(struct ros_camera_info *fields)
{
	CameraInfo info = { .header = convert_header(&fields->header),
		            .height = fields->height,
		            .width = fields->width,
		            .distortion_model = fields->distortion_model,
		            .d = { ._length = fields->d_count, ._buffer = fields->d } };

	memcpy(info.k, fields->k, sizeof(info.k));
	memcpy(info.r, fields->r, sizeof(info.r));
	memcpy(info.p, fields->p, sizeof(info.p));
	return info;
}

/* ROS's disparity counts from that of infinity, so that depth is f t / d. Our plane's does not. */
Disparity convert_disparity(struct ros_header *header, const struct stereod_frame *depth,
                            dds_sequence_octet *payload)
{
	const struct stereod_eye *eyes = depth->calibration->eyes;
	const float at_infinity = (float)(eyes[STEREOD_LEFT].P[2] - eyes[STEREOD_RIGHT].P[2]);
	const uint32_t width = depth->planes[0].width, height = depth->planes[0].height;
	Disparity message = {
		.header = convert_header(header),
		.image = { .header = convert_header(header),
		           .height = height,
		           .width = width,
		           .encoding = (char *)"32FC1",
		           .step = width * sizeof(float),
		           .data = resize(payload, (size_t)width * height * sizeof(float)) },
		.f = (float)eyes[STEREOD_LEFT].P[0],
		.t = (float)depth->calibration->baseline_m,
		.valid_window = { .height = height, .width = width },
		/* A daemon of release 1.0 does not say. */
		.max_disparity = (float)(depth->disparities ? depth->disparities : width),
		.delta_d = 1.0f / STEREOD_DISPARITY_SCALE,
	};
	float *out = (void *)payload->_buffer;

	for (size_t y = 0; y < height; y++) {
		const uint16_t *mm = plane_row(&depth->planes[STEREOD_DEPTH], y),
			       *fixed = plane_row(&depth->planes[STEREOD_DISPARITY], y);

		/* The plane cannot hold a negative one, where the depth is known all the same. */
		for (size_t x = 0; x < width; x++)
			*out++ = fixed[x] ? (float)fixed[x] * message.delta_d - at_infinity
			         : mm[x]  ? message.f * message.t * 1000 / (float)mm[x]
			                  : NO_DISPARITY;
	}
	return message;
}

/* By PCL's custom, the colour is a float whose bytes are blue, green, red and 0. */
static void put_color(const struct stereod_frame *color, const struct stereod_frame *depth,
                      unsigned x, unsigned y, float *out)
{
	uint8_t rgb[3];

	color_at_depth_pixel(color, depth, x, y, rgb);
	memcpy(out, (const uint8_t[]){ rgb[2], rgb[1], rgb[0], 0 }, sizeof(*out));
}

PointCloud convert_cloud(struct ros_header *header, const struct stereod_frame *depth,
                         const struct stereod_frame *color, dds_sequence_octet *payload)
{
	static PointField fields[] = { { (char *)"x", 0, FIELD_FLOAT32, 1 },
		                       { (char *)"y", 4, FIELD_FLOAT32, 1 },
		                       { (char *)"z", 8, FIELD_FLOAT32, 1 },
		                       { (char *)"rgb", 12, FIELD_FLOAT32, 1 } };
	const struct stereod_plane *plane = &depth->planes[STEREOD_DEPTH];
	const uint32_t count = color ? 4 : 3, step = count * sizeof(float);
	PointCloud cloud = { .header = convert_header(header),
		             .height = plane->height,
		             .width = plane->width,
		             .fields = { ._length = count, ._buffer = fields },
		             .point_step = step,
		             .row_step = step * plane->width,
		             .data = resize(payload, (size_t)plane->width * plane->height * step) };
	float *out = (void *)payload->_buffer;

	for (unsigned y = 0; y < plane->height; y++) {
		for (unsigned x = 0; x < plane->width; x++) {
			double point[3];
			bool known = stereod_point(depth->calibration, x, y, plane_row(plane, y)[x],
			                           point) == 0;

			for (int i = 0; i < 3; i++)
				*out++ = known ? (float)point[i] : NAN;
			if (color)
				put_color(color, depth, x, y, out++);
		}
	}
	return cloud;
}

Transforms convert_transforms(struct ros_transforms *fields, Transform items[2])
{
	for (unsigned i = 0; i < MIN(fields->count, 2); i++) {
		struct ros_transform *from = &fields->items[i];

		items[i].header = convert_header(&from->header);
		items[i].child_frame_id = from->child_frame_id;
		memcpy(items[i].translation, from->translation, sizeof(from->translation));
		memcpy(items[i].rotation, from->rotation, sizeof(from->rotation));
	}
	return (Transforms){ { ._length = fields->count, ._buffer = items } };
}
