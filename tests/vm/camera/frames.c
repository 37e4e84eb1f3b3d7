/* A frame is one payload, behind a header with the toggling frame id and the end-of-frame bit. */
#include <linux/usb/video.h>
#include <string.h>
#include <time.h>

#include "camera.h"

#define DRIFT 1.0003
/* It wraps this long after the first frame. */
#define WRAP_US 9000000
#define LATE_FRAMES 3

int64_t now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * INT64_C(1000000) + now.tv_nsec / 1000;
}

static uint32_t own_clock(int64_t us)
{
	static int64_t first_us;

	first_us = first_us ? first_us : us;
	return (uint32_t)(int64_t)((double)(us - first_us - WRAP_US) * DRIFT);
}

/* Returns the size of the header. The PTS is the tick, at which the exposure ends. */
static size_t write_metadata(const struct mode *mode, uint64_t tick, uint8_t *header)
{
	uint32_t exposure = unit_value("exposure"),
		 lit = unit_value("alternating") ? tick % 2 : unit_value("emitter");
	const uint32_t timing[10] = { 0x80000001,     40,           1, 0x3f,
		                      (uint32_t)tick, exposure / 2, 0, exposure };
	const uint32_t statistics[20] = { 3, 80 };
	const uint32_t control[15] = {
		0x80000000, 60, 3, 0x1ff, unit_value("gain"), exposure, [14] = lit | 0xabcd0000
	};
	uint32_t pts = own_clock((int64_t)(tick * 1000000 / mode->fps)), scr = own_clock(now_us());

	header[1] |= UVC_STREAM_PTS | UVC_STREAM_SCR;
	memcpy(header + 2, (const uint8_t[]){ U32(pts), U32(scr), U16(tick & 0x7ff) }, 10);
	memcpy(header + 12, timing, 40);
	memcpy(header + 52, statistics, 80);
	memcpy(header + 132, control, 60);
	return 192;
}

/* Ten bits above a black level, with the values that were set some frames ago. */
static void expose(const struct camera *camera, uint8_t *words, size_t size)
{
	static double amounts[LATE_FRAMES + 1];

	memmove(amounts + 1, amounts, LATE_FRAMES * sizeof(*amounts));
	amounts[0] = unit_value("exposure_absolute") / 100.0 * unit_value("gain") / 16;
	for (size_t at = 0; at < size; at += 2) {
		double value = 16 + (words[at] | words[at + 1] << 8) * camera->light *
		                            amounts[LATE_FRAMES];
		unsigned sample = value < 1023 ? (unsigned)value : 1023;

		memcpy(words + at, (const uint8_t[]){ U16(sample) }, 2);
	}
}

size_t write_payload(const struct camera *camera, const struct mode *mode, uint64_t tick,
                     uint8_t *out)
{
	static uint8_t id;
	const uint8_t *frame = mode->frames + tick % mode->frame_count * mode->frame_size;
	uint32_t size = (uint32_t)mode->frame_size;

	out[0] = 2;
	out[1] = UVC_STREAM_EOH | UVC_STREAM_EOF | (id ^= UVC_STREAM_FID);
	if (camera->metadata && !camera->without_metadata)
		out[0] = (uint8_t)write_metadata(mode, tick, out);
	if (mode->jpeg) {
		memcpy(&size, frame, sizeof(size));
		frame += sizeof(size);
	}
	memcpy(out + out[0], frame, size);
	if (camera->sensor)
		expose(camera, out + out[0], size);
	return out[0] + (camera->cut_short ? 99 : size);
}
