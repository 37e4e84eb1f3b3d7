/* The controls: gain, and a D4xx's extension unit with its hardware monitor. */
#include <linux/usb/video.h>
#include <stdio.h>
#include <string.h>

#include "camera.h"
#include "table.h"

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
		d435_write_table(reply + 4, 1);
		length = D435_TABLE_SIZE;
		reply[length] ^= camera->bad_table;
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
