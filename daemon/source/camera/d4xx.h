/* The extension unit of a RealSense D4xx. Call these only for a camera whose USB id says so. */
#pragma once

#include <linux/videodev2.h>

#include "calib/rig.h"
#include "unpack/mode.h"

struct d4xx_control {
	const char *name;
	uint8_t selector, size;
	int32_t max; /* unless the camera states a range */
};

/* Ended by an empty row. */
extern const struct d4xx_control d4xx_controls[];

/*
 * A D4xx is often not ready. This repeats the one transfer for up to a second, as Intel's SDK does.
 */
int d4xx_ioctl(int fd, unsigned long request, void *argument);

/* These return 0 or a negative errno, and can block for seconds. */
int d4xx_get(int fd, const struct d4xx_control *control, int64_t *value);
int d4xx_set(int fd, const struct d4xx_control *control, int64_t value);
int d4xx_read_serial(int fd, char serial[static 13]);
void d4xx_range(int fd, const struct d4xx_control *control, struct v4l2_query_ext_ctrl *range);

/* The unrectified mode for which the meaning of the factory table is known. */
#define D4XX_RAW_WIDTH 1280
#define D4XX_RAW_HEIGHT 800

/*
 * Reads the factory calibration for Y8I, which the camera rectifies, or for Y12I, which it does
 * not.
 */
int d4xx_read_calibration(int fd, const struct mode *mode, struct rigs *rigs, struct error *error);

/* The parts of that which need no camera. */
int d4xx_parse_table(const uint8_t *table, size_t size, unsigned width, unsigned height,
                     struct rigs *rigs, struct error *error);
int d4xx_parse_raw_table(const uint8_t *table, size_t size, struct rigs *rigs, struct error *error);
