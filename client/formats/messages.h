/*
 * The ROS 2 messages of recordings, and stereod's own Sensor: their fields, and their layout in
 * little-endian CDR.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stereod.h>

#define ROS_IMAGE_TYPE "sensor_msgs/msg/Image"
#define ROS_COMPRESSED_IMAGE_TYPE "sensor_msgs/msg/CompressedImage"
#define ROS_CAMERA_INFO_TYPE "sensor_msgs/msg/CameraInfo"
#define ROS_TRANSFORMS_TYPE "tf2_msgs/msg/TFMessage"
#define ROS_SENSOR_TYPE "stereod_msgs/msg/Sensor"
/* In the ros2msg notation. */
extern const char ros_image_definition[], ros_camera_info_definition[], ros_transforms_definition[],
	ros_sensor_definition[];

#define ROS_MAX_FRAME_ID 96
#define ROS_MAX_DISTORTION_TERMS 16
#define ROS_MAX_FIELDS_SIZE 1024 /* of any message in CDR, without an image's pixels */

/* A longer string in a message that is read is cut to fit. */
struct ros_header {
	uint32_t sec, nanosec;
	char frame_id[ROS_MAX_FRAME_ID];
};

struct ros_image {
	struct ros_header header;
	uint32_t height, width;
	char encoding[32];
	uint8_t is_bigendian;
	uint32_t step;
	uint32_t data_size; /* the pixels come last, right after these fields */
};

struct ros_compressed_image {
	struct ros_header header;
	char format[64];    /* such as "jpeg", or "bayer_rggb8; png compressed" */
	uint32_t data_size; /* likewise of the picture's file */
};

struct ros_camera_info {
	struct ros_header header;
	uint32_t height, width;
	char distortion_model[40];
	uint32_t d_count;
	double d[ROS_MAX_DISTORTION_TERMS], k[9], r[9], p[12];
	uint32_t binning[2];
	uint32_t roi[4]; /* x_offset, y_offset, height, width */
	uint8_t do_rectify;
};

struct ros_transforms {
	uint32_t count;
	struct ros_transform {
		struct ros_header header; /* names the parent frame */
		char child_frame_id[ROS_MAX_FRAME_ID];
		double translation[3]; /* metres */
		double rotation[4];    /* x, y, z, w */
	} items[2];
};

/* Its two times count from the header's stamp, and are signed. */
struct ros_sensor {
	struct ros_header header;
	struct stereod_sensor sensor;
};

/* Adds to those of the times that are known. */
static inline struct stereod_sensor sensor_shifted(struct stereod_sensor sensor, int64_t by_ns)
{
	sensor.pts_ns += sensor.known & STEREOD_KNOWN_PTS ? (uint64_t)by_ns : 0;
	sensor.mid_exposure_ns += sensor.known & STEREOD_KNOWN_MID_EXPOSURE ? (uint64_t)by_ns : 0;
	return sensor;
}

/* Each returns the size of the fields, or 0 if the message that it reads is damaged. */
size_t ros_image_write(struct ros_image image, uint8_t out[ROS_MAX_FIELDS_SIZE]);
size_t ros_image_read(struct ros_image *image, const uint8_t *in, size_t size);
size_t ros_compressed_image_read(struct ros_compressed_image *image, const uint8_t *in,
                                 size_t size);
size_t ros_camera_info_write(struct ros_camera_info info, uint8_t out[ROS_MAX_FIELDS_SIZE]);
size_t ros_camera_info_read(struct ros_camera_info *info, const uint8_t *in, size_t size);
size_t ros_transforms_write(struct ros_transforms transforms, uint8_t out[ROS_MAX_FIELDS_SIZE]);
size_t ros_sensor_write(struct ros_sensor message, uint8_t out[ROS_MAX_FIELDS_SIZE]);
size_t ros_sensor_read(struct ros_sensor *message, const uint8_t *in, size_t size);
