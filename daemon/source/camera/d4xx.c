#include "source/camera/d4xx.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/usb/video.h>
#include <linux/uvcvideo.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#define UNIT 3

enum selector {
	SELECT_NONE = 0x00, /* for a control that only the monitor has */
	SELECT_MONITOR = 0x01,
	SELECT_EMITTER = 0x02,
	SELECT_EXPOSURE = 0x03,
	SELECT_LASER_POWER = 0x04,
	SELECT_AUTO_EXPOSURE = 0x0b,
	SELECT_SYNC_MODE = 0x12, /* only from firmware 5.17.2.5 on */
};

/* The monitor's other opcodes can write or erase flash. These are all that are ever sent. */
enum opcode {
	GET_DESCRIPTION = 0x10,
	READ_TABLE = 0x15,
	SET_SYNC_MODE = 0x69,
	GET_SYNC_MODE = 0x6a,
	SET_SEQUENCE = 0x7b, /* of settings that change from frame to frame */
	GET_SEQUENCE = 0x7d
};

#define MONITOR_SIZE 1024
#define MONITOR_DATA 4
#define MONITOR_LENGTH 1020
#define COEFFICIENTS_TABLE 0x19
#define MONITOR_PAYLOAD 24
#define NO_SEQUENCE (-21)
#define AT_SERIAL 48
#define SERIAL_BYTES 6
#define BUSY_TRIES 100
#define BUSY_PAUSE_MS 10
#define LOCK_TRIES 50
#define LOCK_PAUSE_MS 20

/* Sync modes from here on are genlock, with bursts of 1, 2, ... frames. */
#define SYNC_GENLOCK 4

/* The sequence of id 0x0f, with the emitter off for one frame and on for one. */
static const uint8_t alternation[] = { 0x05, 0x0f, 0, 0, 2, 4, 1, 0, 1, 0, 0, 0,
	                               0,    0,    4, 1, 0, 1, 0, 1, 0, 0, 0 };

const struct d4xx_control d4xx_controls[] = {
	{ "emitter", SELECT_EMITTER, 1, 3 },
	{ "laser_power", SELECT_LASER_POWER, 2, 360 },
	{ "exposure", SELECT_EXPOSURE, 4, 200000 },
	{ "exposure_auto", SELECT_AUTO_EXPOSURE, 1, 1 },
	{ "sync_mode", SELECT_SYNC_MODE, 1, 255 },
	{ "emitter_alternate", SELECT_NONE, 0, 1 },
	{ 0 },
};

int d4xx_ioctl(int fd, unsigned long request, void *argument)
{
	for (int tries = 1; ioctl(fd, request, argument) < 0; tries++) {
		if (tries == BUSY_TRIES || (errno != EBUSY && errno != EIO && errno != EAGAIN))
			return -errno;
		poll(NULL, 0, BUSY_PAUSE_MS);
	}
	return 0;
}

static int query(int fd, uint8_t selector, uint8_t request, uint8_t *data, uint16_t size)
{
	struct uvc_xu_control_query query = {
		.unit = UNIT, .selector = selector, .query = request, .size = size
	};

	query.data = data;
	return d4xx_ioctl(fd, UVCIOC_CTRL_QUERY, &query);
}

static void store_le32(uint8_t *bytes, uint32_t value)
{
	for (int i = 0; i < 4; i++)
		bytes[i] = (uint8_t)(value >> 8 * i);
}

/* A command and its reply are two transfers. Intel's SDK takes the same lock around them. */
static int lock(int fd, short type)
{
	for (int i = 0; i < LOCK_TRIES; i++) {
		if (fcntl(fd, F_OFD_SETLK, &(struct flock){ .l_type = type }) == 0)
			return 0;
		poll(NULL, 0, LOCK_PAUSE_MS);
	}
	return -EBUSY;
}

/* Returns the size of the data at MONITOR_DATA in `reply`. */
static int command(int fd, enum opcode opcode, uint32_t parameter, uint8_t reply[MONITOR_SIZE])
{
	uint8_t request[MONITOR_SIZE] = { 20, 0, 0xab, 0xcd };
	int result = lock(fd, F_WRLCK);

	if (result)
		return result;
	store_le32(request + 4, opcode);
	store_le32(request + 8, parameter);
	/* The one command with a payload has its size as the parameter. */
	if (opcode == SET_SEQUENCE && parameter) {
		memcpy(request + MONITOR_PAYLOAD, alternation, sizeof(alternation));
		request[0] += sizeof(alternation);
	}
	result = query(fd, SELECT_MONITOR, UVC_SET_CUR, request, MONITOR_SIZE);
	if (result == 0)
		result = query(fd, SELECT_MONITOR, UVC_GET_CUR, reply, MONITOR_SIZE);
	lock(fd, F_UNLCK);
	if (result)
		return result;
	if (load_le32(reply) != opcode ||
	    load_le32(reply + MONITOR_LENGTH) > MONITOR_LENGTH - MONITOR_DATA)
		return -EIO;
	return (int)load_le32(reply + MONITOR_LENGTH);
}

int d4xx_read_serial(int fd, char serial[static 13])
{
	uint8_t reply[MONITOR_SIZE] = { 0 };
	int size = command(fd, GET_DESCRIPTION, 0, reply);

	if (size < AT_SERIAL + SERIAL_BYTES)
		return size < 0 ? size : -EIO;
	for (size_t i = 0; i < SERIAL_BYTES; i++)
		snprintf(serial + 2 * i, 3, "%02X", reply[MONITOR_DATA + AT_SERIAL + i]);
	return 0;
}

static int get_alternation(int fd, int64_t *value)
{
	uint8_t reply[MONITOR_SIZE] = { 0 };
	int size = command(fd, GET_SEQUENCE, 0, reply);

	*value = size > 0 && reply[MONITOR_DATA] == alternation[1];
	return (int32_t)load_le32(reply) == NO_SEQUENCE ? 0 : MIN(size, 0);
}

static int read_value(int fd, const struct d4xx_control *control, uint8_t request, int64_t *value)
{
	uint8_t data[4] = { 0 };
	int result = query(fd, control->selector, request, data, control->size);

	if (result == 0)
		*value = load_le32(data);
	return result;
}

int d4xx_get(int fd, const struct d4xx_control *control, int64_t *value)
{
	uint8_t reply[MONITOR_SIZE] = { 0 };
	const uint8_t *mode = reply + MONITOR_DATA;
	int result;

	if (control->selector == SELECT_NONE)
		return get_alternation(fd, value);
	result = read_value(fd, control, UVC_GET_CUR, value);
	if (result != -ENOENT || control->selector != SELECT_SYNC_MODE)
		return result;
	result = command(fd, GET_SYNC_MODE, 0, reply);
	if (result <= 0)
		return result ? result : -EIO;
	*value = mode[0] < SYNC_GENLOCK || result < 2 ? mode[0] : SYNC_GENLOCK - 1 + mode[1];
	return 0;
}

int d4xx_set(int fd, const struct d4xx_control *control, int64_t value)
{
	uint8_t data[MONITOR_SIZE] = { 0 };
	int result;

	if (control->selector == SELECT_NONE) {
		result = command(fd, SET_SEQUENCE, value ? sizeof(alternation) : 0, data);
		return MIN(result, 0);
	}
	store_le32(data, (uint32_t)value);
	result = query(fd, control->selector, UVC_SET_CUR, data, control->size);
	if (result != -ENOENT || control->selector != SELECT_SYNC_MODE)
		return result;
	if (value >= SYNC_GENLOCK)
		value = SYNC_GENLOCK + 256 * (value - SYNC_GENLOCK + 1);
	result = command(fd, SET_SYNC_MODE, (uint32_t)value, data);
	return MIN(result, 0);
}

void d4xx_range(int fd, const struct d4xx_control *control, struct v4l2_query_ext_ctrl *range)
{
	int64_t min, max;
	bool stated = control->selector != SELECT_NONE &&
	              read_value(fd, control, UVC_GET_MIN, &min) == 0 &&
	              read_value(fd, control, UVC_GET_MAX, &max) == 0 && min < max;

	range->minimum = stated ? min : 0;
	range->maximum = stated ? max : control->max;
}

int d4xx_read_calibration(int fd, const struct mode *mode, struct rigs *rigs, struct error *error)
{
	unsigned width = mode->plane_width, height = mode->plane_height;
	bool raw = mode->packing != PACKING_Y8I;
	uint8_t reply[MONITOR_SIZE] = { 0 };
	int size;

	if (raw && (width != D4XX_RAW_WIDTH || height != D4XX_RAW_HEIGHT))
		return fail(error,
		            "a RealSense's %s is unrectified, and its factory table is understood "
		            "only for %dx%d, not %ux%u; set camera.format = Y8I",
		            mode->format->fourcc, D4XX_RAW_WIDTH, D4XX_RAW_HEIGHT, width, height);
	size = command(fd, READ_TABLE, COEFFICIENTS_TABLE, reply);
	if (size < 0)
		return fail(error, "cannot read the camera's factory calibration: %s; replug it",
		            strerror(-size));
	return raw ? d4xx_parse_raw_table(reply + MONITOR_DATA, (size_t)size, rigs, error)
	           : d4xx_parse_table(reply + MONITOR_DATA, (size_t)size, width, height, rigs,
	                              error);
}
