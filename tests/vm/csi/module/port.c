#include "port.h"

int receiver_init(struct receiver *receiver, const struct board *board, unsigned index)
{
	struct media_device *media = &receiver->media;
	struct platform_device *device =
		platform_device_register_simple(KBUILD_MODNAME, index, NULL, 0);

	if (IS_ERR(device))
		return PTR_ERR(device);
	receiver->device = device;
	media->dev = &device->dev;
	media_device_init(media);
	strscpy(media->driver_name, board->media_driver, sizeof(media->driver_name));
	strscpy(media->model, board->ports[index].model, sizeof(media->model));
	strscpy(media->bus_info, board->media_lacks_bus_info ? "" : board->ports[index].bus_info,
	        sizeof(media->bus_info));
	receiver->v4l2.mdev = media;
	return v4l2_device_register(&device->dev, &receiver->v4l2);
}

int receiver_publish(struct receiver *receiver)
{
	return v4l2_device_register_subdev_nodes(&receiver->v4l2)
	               ?: media_device_register(&receiver->media);
}

void receiver_finish(struct receiver *receiver)
{
	if (!receiver->device)
		return;
	v4l2_device_unregister(&receiver->v4l2);
	media_device_unregister(&receiver->media);
	media_device_cleanup(&receiver->media);
	platform_device_unregister(receiver->device);
}

int port_init(struct port *port, struct receiver *receiver, const struct board *board,
              const struct model *model, unsigned index)
{
	struct v4l2_subdev *subdev = &port->sensor.subdev;

	port->index = index;
	port->board = board;
	port->receiver = receiver;
	mutex_init(&port->lock);
	port->error = sensor_init(&port->sensor, model, index, board->embedded_pad);
	snprintf(subdev->name, sizeof(subdev->name), "%s%s %u-%04x",
	         board->ports[index].sensor_prefix ?: "", model->name, board->ports[index].i2c_bus,
	         model->i2c_address);
	if (!port->error && board->sizes != SIZES_OF_SENSOR)
		port->error = sensor_add_standard_controls(&port->sensor);
	port->error = port->error ?: v4l2_device_register_subdev(&receiver->v4l2, subdev);
	board->build(port);
	return port->error;
}

void port_finish(struct port *port)
{
	for (unsigned i = 0; i < port->node_count; i++)
		video_unregister_device(&port->nodes[i].video);
	v4l2_device_unregister_subdev(&port->sensor.subdev);
	sensor_finish(&port->sensor);
}

struct bridge *port_add_bridge(struct port *port, const char *name, const struct bridge_kind *kind)
{
	struct bridge *bridge = &port->bridges[port->bridge_count++];

	port->error = port->error ?: bridge_init(bridge, port, name, kind);
	port->error =
		port->error ?: v4l2_device_register_subdev(&port->receiver->v4l2, &bridge->subdev);
	return bridge;
}

struct video_node *port_add_node(struct port *port, const char *name, enum v4l2_buf_type type)
{
	struct video_node *node = &port->nodes[port->node_count++];

	port->capture = port->capture ?: node;
	port->error = port->error ?: node_init(node, port, name, type);
	port->error = port->error ?: video_register_device(&node->video, VFL_TYPE_VIDEO, -1);
	return node;
}

void port_add_link(struct port *port, struct media_pad *source, struct media_pad *sink, u32 flags)
{
	port->error = port->error
	                      ?: media_create_pad_link(source->entity, source->index, sink->entity,
	                                               sink->index, flags);
}
