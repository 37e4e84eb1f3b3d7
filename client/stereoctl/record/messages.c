#include "record/messages.h"

#include <string.h>

#include "cli.h"

#define USES(TYPE)                                                                               \
	"================================================================================\nMSG:" \
	" " TYPE "\n"
#define HEADER_DEFINITION                                        \
	USES("std_msgs/Header")                                  \
	"builtin_interfaces/Time stamp\nstring frame_id\n" USES( \
		"builtin_interfaces/Time") "int32 sec\nuint32 nanosec\n"

const char image_definition[] =
	"std_msgs/Header header\nuint32 height\nuint32 width\nstring encoding\nuint8 "
	"is_bigendian\nuint32 step\nuint8[] data\n" HEADER_DEFINITION;

const char camera_info_definition[] =
	"std_msgs/Header header\nuint32 height\nuint32 width\nstring distortion_model\nfloat64[] "
	"d\nfloat64[9] k\nfloat64[9] r\nfloat64[12] p\nuint32 binning_x\nuint32 "
	"binning_y\nsensor_msgs/RegionOfInterest roi\n" HEADER_DEFINITION USES(
		"sensor_msgs/RegionOfInterest") "uint32 x_offset\nuint32 y_offset\nuint32 "
						"height\nuint32 width\nbool do_rectify\n";

/* Every field is aligned to its size, counted from `origin`. */
struct cdr {
	struct bytes *out;
	size_t origin;
};

static void field(const struct cdr *cdr, uint64_t value, size_t size)
{
	put_number(cdr->out, 0, (cdr->origin - cdr->out->size) % size);
	put_number(cdr->out, value, size);
}

static void text(const struct cdr *cdr, const char *string)
{
	field(cdr, strlen(string) + 1, 4);
	put_data(cdr->out, string, strlen(string) + 1);
}

static void doubles(const struct cdr *cdr, const double *values, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		uint64_t bits;

		memcpy(&bits, &values[i], sizeof(bits));
		field(cdr, bits, 8);
	}
}

/* Both messages begin with a header, the height and the width. */
static struct cdr begin(struct bytes *out, const struct stereod_frame *frame, const char *frame_id)
{
	struct cdr cdr = { out, out->size + 4 };

	put_data(out, "\0\1\0\0", 4);
	field(&cdr, (uint64_t)(stereod_wall_time_ns(frame) / NS_PER_S), 4);
	field(&cdr, (uint64_t)(stereod_wall_time_ns(frame) % NS_PER_S), 4);
	text(&cdr, frame_id);
	field(&cdr, frame->planes[0].height, 4);
	field(&cdr, frame->planes[0].width, 4);
	return cdr;
}

/*
 * Widens, but where widen() would clip a sample that exceeds `bits`, the excess flips the repeated
 * low bits instead. So a recording made with a wrong `bits` loses nothing.
 */
static void widen_reversibly(uint8_t *restrict out, const uint16_t *restrict in, size_t count,
                             unsigned bits)
{
	for (size_t x = 0; x < count; x++) {
		uint16_t wide = widen(in[x] & ((1u << bits) - 1), bits) ^ (uint16_t)(in[x] >> bits);

		memcpy(out + 2 * x, &wide, sizeof(wide));
	}
}

void put_image(struct bytes *out, const struct stereod_frame *frame, enum stream_id stream,
               unsigned index, const char *frame_id)
{
	const struct stereod_plane *plane = &frame->planes[index];
	size_t step = plane->width * sizeof(uint16_t);
	struct cdr cdr = begin(out, frame, frame_id);

	text(&cdr, ros_encoding(stream, plane));
	field(&cdr, 0, 1);
	field(&cdr, step, 4);
	field(&cdr, step * plane->height, 4);
	for (unsigned y = 0; y < plane->height; y++)
		widen_reversibly(bytes_extend(out, step), plane_row(plane, y), plane->width,
		                 frame->bits);
}

void put_camera_info(struct bytes *out, const struct stereod_frame *frame, unsigned index,
                     const char *frame_id)
{
	const struct stereod_eye *eye = &frame->calibration->eyes[index];
	struct cdr cdr = begin(out, frame, frame_id);
	unsigned terms;

	text(&cdr, ros_distortion_model(eye, &terms));
	field(&cdr, terms, 4);
	doubles(&cdr, eye->D, terms);
	doubles(&cdr, eye->K, 9);
	doubles(&cdr, eye->R, 9);
	doubles(&cdr, eye->P, 12);
	for (int i = 0; i < 6; i++) /* no binning, and no region of interest */
		field(&cdr, 0, 4);
	field(&cdr, 0, 1);
}
