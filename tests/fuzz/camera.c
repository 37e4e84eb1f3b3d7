/* What a camera sends: an MJPEG frame of 16x8, or a buffer of metadata. */
#include "fuzz.h"
#include "source/metadata/camera_clock.h"
#include "source/metadata/records.h"
#include "source/mjpeg/jpeg.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct camera_clock clock;
	uint8_t luma[16 * 8];
	uint16_t color[8 * 8];
	struct jpeg_target target = { 16, 8, 16, luma, size % 2 ? color : NULL, 8, 0, 8, 8 };
	struct frame_records records = records_parse(data, size, size % 2, clock.ns_per_tick);
	enum drop_cause cause;
	struct error error;
	int64_t host_ns;

	if (size && jpeg_first_size(data, size) - 1 >= size)
		abort();
	jpeg_decode(data, size, &target, &cause, &error);
	camera_clock_add(&clock, records.scr, records.host_ns / 2);
	camera_clock_convert(&clock, records.pts, &host_ns);
	return 0;
}
