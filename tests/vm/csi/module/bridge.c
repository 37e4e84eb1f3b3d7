#include "bridge.h"

#include "port.h"

static struct bridge *to_bridge(struct v4l2_subdev *subdev)
{
	return container_of(subdev, struct bridge, subdev);
}

/* A request works on a copy of the pads, which is kept unless it was a trial. */
static void begin_request(struct bridge *bridge, struct pad_state *copy)
{
	mutex_lock(&bridge->lock);
	memcpy(copy, bridge->states, sizeof(bridge->states));
}

static void end_request(struct bridge *bridge, const struct pad_state *copy, u32 which)
{
	if (which == V4L2_SUBDEV_FORMAT_ACTIVE)
		memcpy(bridge->states, copy, sizeof(bridge->states));
	mutex_unlock(&bridge->lock);
}

static int get_format(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                      struct v4l2_subdev_format *request)
{
	struct bridge *bridge = to_bridge(subdev);

	if (!bridge->kind->first.code) {
		request->format = sensor_format(&bridge->port->sensor);
		return 0;
	}
	mutex_lock(&bridge->lock);
	request->format = bridge->states[request->pad].format;
	mutex_unlock(&bridge->lock);
	return request->format.code ? 0 : -EINVAL;
}

static int set_format(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                      struct v4l2_subdev_format *request)
{
	struct bridge *bridge = to_bridge(subdev);
	struct pad_state pads[BRIDGE_PADS];

	if (!bridge->kind->set_format)
		return get_format(subdev, state, request);
	begin_request(bridge, pads);
	request->format.field = V4L2_FIELD_NONE;
	bridge->kind->set_format(pads, request->pad, &request->format);
	request->format = pads[request->pad].format;
	end_request(bridge, pads, request->which);
	return request->format.code ? 0 : -EINVAL;
}

static int get_crop(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                    struct v4l2_subdev_selection *request)
{
	struct bridge *bridge = to_bridge(subdev);
	const struct pad_state *sink = bridge->states;

	if (!bridge->kind->set_crop)
		return -ENOTTY;
	if (request->target != V4L2_SEL_TGT_CROP && request->target != V4L2_SEL_TGT_CROP_BOUNDS)
		return -EINVAL;
	mutex_lock(&bridge->lock);
	if (request->target == V4L2_SEL_TGT_CROP)
		request->r = bridge->states[request->pad].crop;
	else if (request->pad)
		request->r = sink->crop;
	else
		request->r = (struct v4l2_rect){ 0, 0, sink->format.width, sink->format.height };
	mutex_unlock(&bridge->lock);
	return request->r.width ? 0 : -EINVAL;
}

static int set_crop(struct v4l2_subdev *subdev, struct v4l2_subdev_state *state,
                    struct v4l2_subdev_selection *request)
{
	struct bridge *bridge = to_bridge(subdev);
	struct pad_state pads[BRIDGE_PADS];

	if (!bridge->kind->set_crop)
		return -ENOTTY;
	if (request->target != V4L2_SEL_TGT_CROP)
		return -EINVAL;
	begin_request(bridge, pads);
	bridge->kind->set_crop(pads, request->pad, request->r);
	request->r = pads[request->pad].crop;
	end_request(bridge, pads, request->which);
	return request->r.width ? 0 : -EINVAL;
}

static const struct v4l2_subdev_pad_ops pad_ops = {
	.get_fmt = get_format,
	.set_fmt = set_format,
	.get_selection = get_crop,
	.set_selection = set_crop,
};

static const struct v4l2_subdev_ops subdev_ops = { .pad = &pad_ops }, no_ops;
static const struct media_entity_operations entity_ops = { .link_validate =
	                                                           v4l2_subdev_link_validate };

int bridge_init(struct bridge *bridge, struct port *port, const char *name,
                const struct bridge_kind *kind)
{
	struct v4l2_subdev *subdev = &bridge->subdev;
	unsigned pads = strlen(kind->pads);

	bridge->port = port;
	bridge->kind = kind;
	mutex_init(&bridge->lock);
	for (unsigned i = 0; i < pads; i++) {
		bridge->pads[i].flags =
			kind->pads[i] == 'i' ? MEDIA_PAD_FL_SINK : MEDIA_PAD_FL_SOURCE;
		bridge->states[i].format = kind->first;
		bridge->states[i].format.field = V4L2_FIELD_NONE;
	}
	v4l2_subdev_init(subdev, kind->formatless ? &no_ops : &subdev_ops);
	strscpy(subdev->name, name, sizeof(subdev->name));
	subdev->flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
	subdev->entity.function = kind->function;
	subdev->entity.ops = kind->formatless ? NULL : &entity_ops;
	return media_entity_pads_init(&subdev->entity, pads, bridge->pads);
}

void bridge_pass_format(struct pad_state *pads, unsigned pad,
                        const struct v4l2_mbus_framefmt *wanted)
{
	if (pad == 0)
		pads[0].format = pads[1].format = *wanted;
}
