/* The controls: exposure and gain, and a D4xx's extension unit with its hardware monitor. */
#include <linux/usb/video.h>
#include <stdio.h>
#include <string.h>

#include "camera.h"
#include "table.h"

#define MONITOR 1
#define MONITOR_SIZE 1024
#define MANUAL 1
#define APERTURE_PRIORITY 8
#define NOT_READY 1
#define NO_SUCH_CONTROL 6

static struct control {
	unsigned unit, selector, size;
	char name[20];
	uint32_t value, max, min;
} controls[] = {
	{ CAMERA_TERMINAL, UVC_CT_AE_MODE_CONTROL, 1, "exposure_mode", APERTURE_PRIORITY, 0, 0 },
	{ CAMERA_TERMINAL, UVC_CT_AE_PRIORITY_CONTROL, 1, "priority", 1, 1, 0 },
	{ CAMERA_TERMINAL, UVC_CT_EXPOSURE_TIME_ABSOLUTE_CONTROL, 4, "exposure_absolute", 100, 5000,
	  1 },
	{ PROCESSING_UNIT, UVC_PU_GAIN_CONTROL, 2, "gain", 16, 248, 16 },
	{ EXTENSION_UNIT, MONITOR, MONITOR_SIZE, "monitor", 0, 0, 0 },
	{ EXTENSION_UNIT, 0x02, 1, "emitter", 1, 2, 0 },
	{ EXTENSION_UNIT, 0x03, 4, "exposure", 33000, 165000, 0 },
	{ EXTENSION_UNIT, 0x04, 2, "laser_power", 150, 360, 0 },
	{ EXTENSION_UNIT, 0x0b, 1, "exposure_auto", 1, 1, 0 },
	{ EXTENSION_UNIT, 0x12, 1, "sync_mode", 0, 4, 0 },
};

static bool alternating;

uint32_t unit_value(const char *name)
{
	for (size_t i = 0; i < sizeof(controls) / sizeof(controls[0]); i++)
		if (strcmp(controls[i].name, name) == 0)
			return controls[i].value;
	return alternating;
}

static void run_monitor(const struct camera *camera, const uint8_t *request, uint8_t *reply)
{
	static const char alternation[] = "\5\17\0\0\2\4\1\0\1\0\0\0\0\0\4\1\0\1\0\1\0\0";
	static uint32_t sync_mode;
	uint32_t words[3], length = 0;

	memcpy(words, request, sizeof(words));
	printf("unit 3 monitor 0x%02x %u\n", words[1], words[2]);
	memset(reply, 0, MONITOR_SIZE);
	if (words[0] != (0xcdabu << 16 | (20 + (words[1] == 0x7b ? words[2] : 0)))) {
		words[1] = (uint32_t)-6;
	} else if (words[1] == 0x15 && words[2] == 0x19) {
		d435_write_table(reply + 4, 1);
		length = D435_TABLE_SIZE;
		reply[length] ^= camera->bad_table;
	} else if (words[1] == 0x10) {
		length = 256;
		memcpy(reply + 4 + 48, (const uint8_t[]){ 0x04, 0x32, 0x22, 0x07, 0x00, 0x51 }, 6);
	} else if (words[1] == 0x7b) {
		alternating = words[2] == sizeof(alternation) &&
		              memcmp(request + 24, alternation, sizeof(alternation)) == 0;
	} else if (words[1] == 0x7d) {
		words[1] = alternating ? words[1] : (uint32_t)-21;
		reply[4] = 0x0f;
		length = 1;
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
	                 : request == UVC_GET_MIN ? control->min
	                 : control->unit == CAMERA_TERMINAL && control->size == 1
	                         ? MANUAL | APERTURE_PRIORITY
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
	static unsigned transfers;
	static uint8_t last_error;

	if (unit == 0 && selector == UVC_VC_REQUEST_ERROR_CODE_CONTROL) {
		*data = last_error;
		return 1;
	}
	last_error = NOT_READY;
	if (camera->busy && (request == UVC_GET_CUR || request == UVC_SET_CUR) && ++transfers % 3) {
		puts("stalled");
		return STALL;
	}
	last_error = NO_SUCH_CONTROL;
	if (unit == EXTENSION_UNIT && request == UVC_GET_LEN)
		printf("unit 3 touched\n");
	for (size_t i = 0; i < sizeof(controls) / sizeof(controls[0]); i++)
		if (controls[i].unit == unit && controls[i].selector == selector)
			return answer(camera, &controls[i], request, data);
	return STALL;
}
