/* The controls: gain, and a D4xx's extension unit with its hardware monitor. */
#include <linux/usb/video.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "camera.h"

#define MONITOR 1
#define MONITOR_SIZE 1024

static struct control {
	unsigned unit, selector, size;
	const char *name;
	uint32_t value, max;
} controls[] = {
	{ PROCESSING_UNIT, UVC_PU_GAIN_CONTROL, 2, "gain", 16, 248 },
	{ EXTENSION_UNIT, MONITOR, MONITOR_SIZE, "monitor", 0, 0 },
	{ EXTENSION_UNIT, 0x02, 1, "emitter", 1, 2 },
	{ EXTENSION_UNIT, 0x03, 4, "exposure", 33000, 165000 },
	{ EXTENSION_UNIT, 0x04, 2, "laser_power", 150, 360 },
	{ EXTENSION_UNIT, 0x0b, 1, "exposure_auto", 1, 1 },
	{ EXTENSION_UNIT, 0x12, 1, "sync_mode", 0, 4 },
};

/* A baseline of 50 mm, and rectified intrinsics for 848x480 (slot 3) and 424x240 (slot 5). */
static uint32_t write_table(const struct camera *camera, uint8_t *table)
{
	uint32_t crc;

	memcpy(table, (const uint8_t[]){ 0, 2, U16(0x19), U32(496) }, 8);
	memcpy(table + 160, &(float){ -50 }, 4);
	memcpy(table + 256 + 48, (const float[]){ 427.12f, 427.12f, 426.93f, 234.78f }, 16);
	memcpy(table + 256 + 80, (const float[]){ 213.56f, 213.56f, 213.46f, 117.39f }, 16);
	crc = (uint32_t)crc32(0, table + 16, 496) + camera->bad_table;
	memcpy(table + 12, &crc, sizeof(crc));
	return 512;
}

static void run_monitor(const struct camera *camera, const uint8_t *request, uint8_t *reply)
{
	static uint32_t sync_mode;
	uint32_t words[3], length = 0;

	memcpy(words, request, sizeof(words));
	printf("unit 3 monitor 0x%02x %u\n", words[1], words[2]);
	memset(reply, 0, MONITOR_SIZE);
	if (words[0] != (0xcdabu << 16 | 20)) {
		words[1] = (uint32_t)-6;
	} else if (words[1] == 0x15 && words[2] == 0x19) {
		length = write_table(camera, reply + 4);
	} else if (words[1] == 0x69) {
		sync_mode = words[2];
	} else if (words[1] == 0x6a) {
		length = sizeof(sync_mode);
		memcpy(reply + 4, &sync_mode, length);
	} else {
		words[1] = (uint32_t)-1;
	}
	memcpy(reply, &words[1], 4);
	memcpy(reply + 1020, &length, 4);
}

static int answer(const struct camera *camera, struct control *control, unsigned request,
                  uint8_t *data)
{
	static uint8_t reply[MONITOR_SIZE];
	bool monitor = control->size == MONITOR_SIZE;
	uint32_t value = request == UVC_GET_MAX   ? control->max
	                 : request == UVC_GET_CUR ? control->value
	                                          : request == UVC_GET_RES;

	if (request == UVC_GET_INFO) {
		*data = UVC_CONTROL_CAP_GET | UVC_CONTROL_CAP_SET;
		return 1;
	}
	if (request == UVC_GET_LEN) {
		memcpy(data, &control->size, 2);
		return 2;
	}
	if (request != UVC_SET_CUR) {
		memcpy(data, monitor ? (const void *)reply : &value, control->size);
	} else if (monitor) {
		run_monitor(camera, data, reply);
	} else {
		memcpy(&control->value, data, control->size);
		printf("unit %u %s=%u\n", control->unit, control->name, control->value);
	}
	return (int)control->size;
}

int unit_request(const struct camera *camera, unsigned unit, unsigned selector, unsigned request,
                 uint8_t *data)
{
	if (unit == EXTENSION_UNIT && request == UVC_GET_LEN)
		printf("unit 3 touched\n");
	for (size_t i = 0; i < sizeof(controls) / sizeof(controls[0]); i++)
		if (controls[i].unit == unit && controls[i].selector == selector)
			return answer(camera, &controls[i], request, data);
	return STALL;
}
