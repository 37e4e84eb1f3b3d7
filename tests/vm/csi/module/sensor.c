#include "sensor.h"

#include "parameters.h"

#define FS_PER_US 1000000000ull
#define MIN_BLANKING 32u
#define MAX_FRAME_LENGTH 65535
#define DEFAULT_EXPOSURE_NS (10 * NSEC_PER_MSEC)
/* With so few rows, a real sensor's least blanking would give more frames than QEMU can carry. */
#define MAX_FPS 100

static struct sensor *to_sensor(struct v4l2_subdev *subdev)
{
	return container_of(subdev, struct sensor, subdev);
}

static unsigned line_length(const struct sensor *sensor)
{
	return max(sensor->model->line_length, sensor->size->width + MIN_BLANKING);
}

static u64 line_fs(const struct sensor *sensor)
{
	return line_length(sensor) * FS_PER_US * USEC_PER_MSEC / (sensor->depth->pixel_rate / 1000);
}

unsigned sensor_lines(const struct sensor *sensor, u64 ns)
{
	return DIV_ROUND_CLOSEST(ns * (FS_PER_US / NSEC_PER_USEC), line_fs(sensor));
}

static unsigned frame_length(const struct sensor *sensor, unsigned fps)
{
	return max(sensor_lines(sensor, NSEC_PER_SEC / fps), sensor->size->height + MIN_BLANKING);
}

struct registers sensor_default_registers(const struct sensor *sensor)
{
	return (struct registers){
		.exposure = sensor_lines(sensor, DEFAULT_EXPOSURE_NS),
		.gain = sensor->model->min_gain,
		.frame_length = frame_length(sensor, SENSOR_DEFAULT_FPS),
	};
}

static int limit_exposure(struct sensor *sensor, unsigned vblank)
{
	unsigned most = sensor->size->height + vblank - sensor->model->margin;

	return __v4l2_ctrl_modify_range(sensor->exposure, 1, most, 1,
	                                min(most, sensor_default_registers(sensor).exposure));
}

static int set_control(struct v4l2_ctrl *control)
{
	struct sensor *sensor = container_of(control->handler, struct sensor, controls);
	int error = 0;

	switch (control->id) {
	case V4L2_CID_VBLANK:
		sensor->registers.frame_length = sensor->size->height + control->val;
		error = limit_exposure(sensor, control->val);
		break;
	case V4L2_CID_EXPOSURE:
		sensor->registers.exposure = control->val;
		break;
	case V4L2_CID_ANALOGUE_GAIN:
		sensor->registers.gain = control->val;
		break;
	case V4L2_CID_HFLIP:
		sensor->mirrored = control->val;
		break;
	case V4L2_CID_VFLIP:
		sensor->upside_down = control->val;
		break;
	}
	timeline_write(&sensor->timeline, sensor->registers);
	return error;
}

static const struct v4l2_ctrl_ops control_ops = { .s_ctrl = set_control };

/* A new mode brings its own blanking, and so loses the rate that was set before. */
static int reset_timing(struct sensor *sensor)
{
	unsigned height = sensor->size->height, rate = sensor->depth->pixel_rate;
	unsigned hblank = line_length(sensor) - sensor->size->width;
	unsigned least = frame_length(sensor, MAX_FPS) - height;
	unsigned vblank = frame_length(sensor, SENSOR_DEFAULT_FPS) - height;

	return __v4l2_ctrl_modify_range(sensor->pixel_rate, rate, rate, 1, rate) ?:
	       __v4l2_ctrl_modify_range(sensor->hblank, hblank, hblank, 1, hblank) ?:
	       __v4l2_ctrl_modify_range(sensor->vblank, least, MAX_FRAME_LENGTH - height, 1, vblank) ?:
	       __v4l2_ctrl_s_ctrl(sensor->vblank, vblank) ?:
	       __v4l2_ctrl_handler_setup(&sensor->controls);
}

static struct v4l2_ctrl *add_control(struct sensor *sensor, u32 id, s64 least, s64 most, s64 value)
{
	return v4l2_ctrl_new_std(&sensor->controls, &control_ops, id, least, most, 1, value);
}

int sensor_add_standard_controls(struct sensor *sensor)
{
	const struct model *model = sensor->model;
	struct registers first = sensor_default_registers(sensor);
	unsigned vblank = first.frame_length - sensor->size->height;
	int error;

	sensor->pixel_rate = add_control(sensor, V4L2_CID_PIXEL_RATE, 1, 1, 1);
	sensor->hblank = add_control(sensor, V4L2_CID_HBLANK, 1, 1, 1);
	sensor->vblank = add_control(sensor, V4L2_CID_VBLANK, vblank, vblank, vblank);
	sensor->exposure =
		add_control(sensor, V4L2_CID_EXPOSURE, 1, first.exposure, first.exposure);
	sensor->gain = add_control(sensor, V4L2_CID_ANALOGUE_GAIN, first.gain, model->max_gain,
	                           first.gain);
	sensor->hflip = add_control(sensor, V4L2_CID_HFLIP, 0, 1, 0);
	sensor->vflip = add_control(sensor, V4L2_CID_VFLIP, 0, 1, 0);
	if (sensor->controls.error)
		return sensor->controls.error;
	sensor->hblank->flags |= V4L2_CTRL_FLAG_READ_ONLY;
	if (model->order != GREY) {
		sensor->hflip->flags |= V4L2_CTRL_FLAG_MODIFY_LAYOUT;
		sensor->vflip->flags |= V4L2_CTRL_FLAG_MODIFY_LAYOUT;
	}
	mutex_lock(sensor->controls.lock);
	error = reset_timing(sensor);
	mutex_unlock(sensor->controls.lock);
	return error;
}

/* Returns 0 for an empty depth. */
static u32 bus_code(const struct sensor *sensor, const struct depth *depth)
{
	enum order order = sensor->model->order;

	if (order != GREY)
		order ^= sensor->mirrored | sensor->upside_down << 1;
	return format_bus_code(order, depth->bits);
}

bool sensor_has_code(const struct sensor *sensor, u32 code)
{
	const struct depth *depths = sensor->model->depths;

	return code &&
	       (code == bus_code(sensor, &depths[0]) || code == bus_code(sensor, &depths[1]));
}

static struct v4l2_mbus_framefmt describe(u32 code, struct v4l2_area size)
{
	return (struct v4l2_mbus_framefmt){
		.width = size.width,
		.height = size.height,
		.code = code,
		.field = V4L2_FIELD_NONE,
		.colorspace = V4L2_COLORSPACE_RAW,
	};
}

struct v4l2_mbus_framefmt sensor_format(struct sensor *sensor)
{
	struct v4l2_mbus_framefmt format;

	mutex_lock(sensor->controls.lock);
	format = describe(bus_code(sensor, sensor->depth), *sensor->size);
	mutex_unlock(sensor->controls.lock);
	return format;
}

int sensor_set_format(struct sensor *sensor, struct v4l2_mbus_framefmt *format, bool trial)
{
	const struct format *wanted = format_of_code(format->code);
	const struct depth *depth = sensor->model->depths;
	const struct v4l2_area *size = v4l2_find_nearest_size(
		sensor->sizes, SENSOR_SIZES, width, height, format->width, format->height);
	int error = 0;

	if (wanted && wanted->storage != YUYV && wanted->bits == depth[1].bits)
		depth++;
	mutex_lock(sensor->controls.lock);
	*format = describe(bus_code(sensor, depth), *size);
	if (!trial && sensor->timeline.running) {
		error = -EBUSY;
	} else if (!trial && (size != sensor->size || depth != sensor->depth)) {
		sensor->size = size;
		sensor->depth = depth;
		if (sensor->vblank)
			error = reset_timing(sensor);
	}
	mutex_unlock(sensor->controls.lock);
	return error;
}

static struct v4l2_mbus_framefmt embedded_format(const struct sensor *sensor)
{
	return describe(BUS_SENSOR_DATA, (struct v4l2_area){ sensor->model->embedded_width, 1 });
}

static int get_pad_format(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                          struct v4l2_subdev_format *request)
{
	struct sensor *sensor = to_sensor(subdev);

	request->format = request->pad ? embedded_format(sensor) : sensor_format(sensor);
	return 0;
}

static int set_pad_format(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                          struct v4l2_subdev_format *request)
{
	if (request->pad)
		return get_pad_format(subdev, state, request);
	return sensor_set_format(to_sensor(subdev), &request->format,
	                         request->which == V4L2_SUBDEV_FORMAT_TRY);
}

static int list_codes(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                      struct v4l2_subdev_mbus_code_enum *entry)
{
	const struct sensor *sensor = to_sensor(subdev);

	if (entry->index >= (entry->pad ? 1 : ARRAY_SIZE(sensor->model->depths)))
		return -EINVAL;
	entry->code = entry->pad ? BUS_SENSOR_DATA
	                         : bus_code(sensor, &sensor->model->depths[entry->index]);
	return entry->code ? 0 : -EINVAL;
}

static int list_sizes(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                      struct v4l2_subdev_frame_size_enum *entry)
{
	const struct sensor *sensor = to_sensor(subdev);

	if (entry->pad || entry->index >= SENSOR_SIZES || !sensor_has_code(sensor, entry->code))
		return -EINVAL;
	entry->min_width = entry->max_width = sensor->sizes[entry->index].width;
	entry->min_height = entry->max_height = sensor->sizes[entry->index].height;
	return 0;
}

static const struct v4l2_subdev_pad_ops pad_ops = {
	.get_fmt = get_pad_format,
	.set_fmt = set_pad_format,
	.enum_mbus_code = list_codes,
	.enum_frame_size = list_sizes,
};

static const struct v4l2_subdev_ops subdev_ops = { .pad = &pad_ops };

int sensor_init(struct sensor *sensor, const struct model *model, unsigned port, bool embedded_pad)
{
	unsigned pads = embedded_pad && model->embedded_width ? 2 : 1;

	sensor->model = model;
	sensor->sizes[0] = (struct v4l2_area){ parameters.width * model->eyes, parameters.height };
	sensor->sizes[1] = (struct v4l2_area){ 64 * model->eyes, 48 };
	sensor->size = sensor->sizes;
	sensor->depth = model->depths;
	timeline_init(&sensor->timeline, model, port);

	v4l2_subdev_init(&sensor->subdev, &subdev_ops);
	sensor->subdev.flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
	sensor->subdev.entity.function = MEDIA_ENT_F_CAM_SENSOR;
	sensor->subdev.ctrl_handler = &sensor->controls;
	sensor->pads[0].flags = sensor->pads[1].flags = MEDIA_PAD_FL_SOURCE;
	return v4l2_ctrl_handler_init(&sensor->controls, 8)
	               ?: media_entity_pads_init(&sensor->subdev.entity, pads, sensor->pads);
}

void sensor_finish(struct sensor *sensor)
{
	v4l2_ctrl_handler_free(&sensor->controls);
}

void sensor_start(struct sensor *sensor)
{
	mutex_lock(sensor->controls.lock);
	__v4l2_ctrl_grab(sensor->hflip, true);
	__v4l2_ctrl_grab(sensor->vflip, true);
	timeline_start(&sensor->timeline, line_fs(sensor));
	mutex_unlock(sensor->controls.lock);
}

void sensor_stop(struct sensor *sensor)
{
	mutex_lock(sensor->controls.lock);
	timeline_stop(&sensor->timeline);
	__v4l2_ctrl_grab(sensor->hflip, false);
	__v4l2_ctrl_grab(sensor->vflip, false);
	mutex_unlock(sensor->controls.lock);
}
