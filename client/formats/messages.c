/* Each message's fields are listed once, by a function that can both read and write them. */
#include "formats/messages.h"

#include <stdbool.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are copied as they lie");

#define ENCAPSULATION_SIZE 4

/* clang-format off */
#define USES(TYPE) \
	"================================================================================\n" \
	"MSG: " TYPE "\n"
#define HEADER_DEFINITION \
	USES("std_msgs/Header") \
	"builtin_interfaces/Time stamp\nstring frame_id\n" \
	USES("builtin_interfaces/Time") \
	"int32 sec\nuint32 nanosec\n"

const char ros_image_definition[] =
	"std_msgs/Header header\nuint32 height\nuint32 width\nstring encoding\n"
	"uint8 is_bigendian\nuint32 step\nuint8[] data\n"
	HEADER_DEFINITION;

const char ros_camera_info_definition[] =
	"std_msgs/Header header\nuint32 height\nuint32 width\nstring distortion_model\n"
	"float64[] d\nfloat64[9] k\nfloat64[9] r\nfloat64[12] p\n"
	"uint32 binning_x\nuint32 binning_y\nsensor_msgs/RegionOfInterest roi\n"
	HEADER_DEFINITION
	USES("sensor_msgs/RegionOfInterest")
	"uint32 x_offset\nuint32 y_offset\nuint32 height\nuint32 width\nbool do_rectify\n";

const char ros_transforms_definition[] =
	"geometry_msgs/TransformStamped[] transforms\n"
	USES("geometry_msgs/TransformStamped")
	"std_msgs/Header header\nstring child_frame_id\ngeometry_msgs/Transform transform\n"
	HEADER_DEFINITION
	USES("geometry_msgs/Transform")
	"geometry_msgs/Vector3 translation\ngeometry_msgs/Quaternion rotation\n"
	USES("geometry_msgs/Vector3")
	"float64 x\nfloat64 y\nfloat64 z\n"
	USES("geometry_msgs/Quaternion")
	"float64 x\nfloat64 y\nfloat64 z\nfloat64 w\n";

const char ros_sensor_definition[] =
	"uint32 EXPOSURE=1\nuint32 GAIN=2\nuint32 EMITTER=4\nuint32 FRAME_COUNTER=8\n"
	"uint32 PTS=16\nuint32 MID_EXPOSURE=32\n"
	"std_msgs/Header header\nuint32 known\nuint32 exposure_us\nuint32 gain\nuint32 emitter\n"
	"uint64 frame_counter\nint64 pts_offset_ns\nint64 mid_exposure_offset_ns\n"
	HEADER_DEFINITION;
/* clang-format on */

/* One of `in` and `out` is set. */
struct cdr {
	const uint8_t *in;
	uint8_t *out;
	size_t size, at;
	bool failed;
};

/* Moves over `size` bytes, if there are that many. */
static bool advance(struct cdr *cdr, size_t size)
{
	cdr->failed |= size > cdr->size - cdr->at;
	if (!cdr->failed)
		cdr->at += size;
	return !cdr->failed;
}

/* A number is aligned to its size, counted from after the encapsulation header. */
static void numbers(struct cdr *cdr, void *values, size_t size, size_t count)
{
	size_t total = size * count;

	if (!count || !advance(cdr, (ENCAPSULATION_SIZE - cdr->at) % size + total))
		return;
	if (cdr->out)
		memcpy(cdr->out + cdr->at - total, values, total);
	else
		memcpy(values, cdr->in + cdr->at - total, total);
}

#define NUMBER(cdr, field) numbers(cdr, &(field), sizeof(field), 1)
#define ARRAY(cdr, field) numbers(cdr, field, sizeof(*(field)), sizeof(field) / sizeof(*(field)))

/* The length counts the terminator. */
static void string(struct cdr *cdr, char *text, size_t room)
{
	uint32_t length = (uint32_t)strlen(text) + 1;
	size_t kept;

	NUMBER(cdr, length);
	kept = length < room ? length : room - 1;
	numbers(cdr, text, 1, kept);
	advance(cdr, length - kept);
}

/* Every message begins with this. */
static void encapsulation(struct cdr *cdr)
{
	uint8_t bytes[ENCAPSULATION_SIZE] = { 0, 1 }; /* little-endian CDR */

	ARRAY(cdr, bytes);
	cdr->failed |= bytes[0] != 0 || bytes[1] != 1;
}

static void header_fields(struct cdr *cdr, struct ros_header *header)
{
	NUMBER(cdr, header->sec);
	NUMBER(cdr, header->nanosec);
	string(cdr, header->frame_id, sizeof(header->frame_id));
}

static size_t image_fields(struct cdr *cdr, struct ros_image *image)
{
	encapsulation(cdr);
	header_fields(cdr, &image->header);
	NUMBER(cdr, image->height);
	NUMBER(cdr, image->width);
	string(cdr, image->encoding, sizeof(image->encoding));
	NUMBER(cdr, image->is_bigendian);
	NUMBER(cdr, image->step);
	NUMBER(cdr, image->data_size);
	return cdr->failed ? 0 : cdr->at;
}

static size_t camera_info_fields(struct cdr *cdr, struct ros_camera_info *info)
{
	encapsulation(cdr);
	header_fields(cdr, &info->header);
	NUMBER(cdr, info->height);
	NUMBER(cdr, info->width);
	string(cdr, info->distortion_model, sizeof(info->distortion_model));
	NUMBER(cdr, info->d_count);
	if (info->d_count > ROS_MAX_DISTORTION_TERMS)
		return 0;
	numbers(cdr, info->d, sizeof(*info->d), info->d_count);
	ARRAY(cdr, info->k);
	ARRAY(cdr, info->r);
	ARRAY(cdr, info->p);
	ARRAY(cdr, info->binning);
	ARRAY(cdr, info->roi);
	NUMBER(cdr, info->do_rectify);
	return cdr->failed ? 0 : cdr->at;
}

static size_t sensor_fields(struct cdr *cdr, struct ros_sensor *message)
{
	encapsulation(cdr);
	header_fields(cdr, &message->header);
	NUMBER(cdr, message->sensor.known);
	NUMBER(cdr, message->sensor.exposure_us);
	NUMBER(cdr, message->sensor.gain);
	NUMBER(cdr, message->sensor.emitter);
	NUMBER(cdr, message->sensor.frame_counter);
	NUMBER(cdr, message->sensor.pts_ns);
	NUMBER(cdr, message->sensor.mid_exposure_ns);
	return cdr->failed ? 0 : cdr->at;
}

/* Clearing the buffer makes the padding zero. */
static struct cdr writer(uint8_t out[ROS_MAX_FIELDS_SIZE])
{
	return (struct cdr){ .out = memset(out, 0, ROS_MAX_FIELDS_SIZE),
		             .size = ROS_MAX_FIELDS_SIZE };
}

size_t ros_image_write(struct ros_image image, uint8_t out[ROS_MAX_FIELDS_SIZE])
{
	struct cdr cdr = writer(out);

	return image_fields(&cdr, &image);
}

size_t ros_image_read(struct ros_image *image, const uint8_t *in, size_t size)
{
	size_t used = image_fields(&(struct cdr){ .in = in, .size = size },
	                           memset(image, 0, sizeof(*image)));

	return image->data_size <= size - used ? used : 0;
}

size_t ros_compressed_image_read(struct ros_compressed_image *image, const uint8_t *in, size_t size)
{
	struct cdr cdr = { .in = in, .size = size };

	memset(image, 0, sizeof(*image));
	encapsulation(&cdr);
	header_fields(&cdr, &image->header);
	string(&cdr, image->format, sizeof(image->format));
	NUMBER(&cdr, image->data_size);
	return cdr.failed || image->data_size > size - cdr.at ? 0 : cdr.at;
}

size_t ros_camera_info_write(struct ros_camera_info info, uint8_t out[ROS_MAX_FIELDS_SIZE])
{
	struct cdr cdr = writer(out);

	return camera_info_fields(&cdr, &info);
}

size_t ros_camera_info_read(struct ros_camera_info *info, const uint8_t *in, size_t size)
{
	return camera_info_fields(&(struct cdr){ .in = in, .size = size },
	                          memset(info, 0, sizeof(*info)));
}

size_t ros_transforms_write(struct ros_transforms transforms, uint8_t out[ROS_MAX_FIELDS_SIZE])
{
	struct cdr cdr = writer(out);

	encapsulation(&cdr);
	NUMBER(&cdr, transforms.count);
	for (struct ros_transform *item = transforms.items;
	     item < transforms.items + transforms.count; item++) {
		header_fields(&cdr, &item->header);
		string(&cdr, item->child_frame_id, sizeof(item->child_frame_id));
		ARRAY(&cdr, item->translation);
		ARRAY(&cdr, item->rotation);
	}
	return cdr.failed ? 0 : cdr.at;
}

size_t ros_sensor_write(struct ros_sensor message, uint8_t out[ROS_MAX_FIELDS_SIZE])
{
	struct cdr cdr = writer(out);

	return sensor_fields(&cdr, &message);
}

size_t ros_sensor_read(struct ros_sensor *message, const uint8_t *in, size_t size)
{
	return sensor_fields(&(struct cdr){ .in = in, .size = size },
	                     memset(message, 0, sizeof(*message)));
}
