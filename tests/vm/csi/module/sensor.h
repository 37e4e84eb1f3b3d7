/* A sensor's sub-device: its modes and its controls. */
#pragma once

#include <media/v4l2-ctrls.h>
#include <media/v4l2-subdev.h>

#include "timeline.h"

#define SENSOR_SIZES 2
#define SENSOR_DEFAULT_FPS 30

struct sensor {
	struct v4l2_subdev subdev;
	struct media_pad pads[2];
	const struct model *model;
	struct v4l2_area sizes[SENSOR_SIZES];

	/* The handler's lock guards the rest. */
	struct v4l2_ctrl_handler controls;
	const struct v4l2_area *size;
	const struct depth *depth;
	bool mirrored, upside_down;
	/* NULL where the board has controls of its own instead. */
	struct v4l2_ctrl *pixel_rate, *hblank, *vblank, *exposure, *gain, *hflip, *vflip;
	struct registers registers;
	struct timeline timeline;
};

/* Leaves it without a name and without controls. */
int sensor_init(struct sensor *sensor, const struct model *model, unsigned port, bool embedded_pad);
int sensor_add_standard_controls(struct sensor *sensor);
void sensor_finish(struct sensor *sensor);

struct v4l2_mbus_framefmt sensor_format(struct sensor *sensor);
/* Changes the format to the nearest that the sensor has, and takes it unless it is only a trial. */
int sensor_set_format(struct sensor *sensor, struct v4l2_mbus_framefmt *format, bool trial);
/* Whether it can send this bus code, with its flips as they are. */
bool sensor_has_code(const struct sensor *sensor, u32 code);
/* How many lines of the present mode fit into that time. */
unsigned sensor_lines(const struct sensor *sensor, u64 ns);
struct registers sensor_default_registers(const struct sensor *sensor);

void sensor_start(struct sensor *sensor);
void sensor_stop(struct sensor *sensor);
