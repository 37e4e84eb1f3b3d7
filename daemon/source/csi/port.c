#include "source/csi/port.h"

#include <errno.h>
#include <linux/videodev2.h>
#include <string.h>

int port_fail(const struct port *port, const struct entity *entity, const char *action, int number,
              struct error *error)
{
	error_set(error, "%s: \"%s\"", port->entry.name, entity->name);
	if (!*entity->devnode)
		error_append(error, " has no device file, so it cannot be set up; name the video "
		                    "node in camera.source instead");
	else if (number == -EACCES || (number == -EPERM && entity->fd < 0))
		error_append(error,
		             ": permission denied for %s; the daemon's user needs read and write "
		             "access, as through group \"video\"",
		             entity->devnode);
	else if (number == -EBUSY)
		error_append(error, " is busy; stop the program that is using it (fuser -v %s)",
		             port->entry.node);
	else
		error_append(error, " (%s): %s failed: %s; see the kernel's log", entity->devnode,
		             action, strerror(-number));
	return number;
}

static int open_entities(struct port *port, struct error *error)
{
	struct entity *node = path_node(&port->path), *driver;
	struct v4l2_capability about = { 0 };
	unsigned quirks = port->board->quirks;
	int result = graph_entity_fd(node);

	if (result < 0 || (result = graph_ioctl(node->fd, VIDIOC_QUERYCAP, &about)))
		return port_fail(port, node, "opening", result, error);
	port->buffer_type = about.device_caps & V4L2_CAP_VIDEO_CAPTURE
	                            ? V4L2_BUF_TYPE_VIDEO_CAPTURE
	                            : V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
	port->node_drives_sensor =
		quirks & BOARD_NODE_DRIVES_SENSOR ||
		(quirks & BOARD_HAS_LEGACY_MODE && !(about.device_caps & V4L2_CAP_IO_MC));
	driver = port->node_drives_sensor ? node : port->sensor;
	port->control_fd = graph_entity_fd(driver);
	if (port->control_fd < 0)
		return port_fail(port, driver, "opening", port->control_fd, error);
	return 0;
}

int port_open(struct port *port, const struct port_entry *entry, struct error *error)
{
	struct graph *graph = &port->graph;
	int result;

	*port = (struct port){ .entry = *entry, .model = sensor_model_find(entry->model) };
	graph_open(graph, entry->media);
	for (unsigned i = 0; i < graph->entity_count; i++)
		if (graph->entities[i].id == entry->sensor_id)
			port->sensor = &graph->entities[i];
	port->board = board_find(graph->info.driver);
	if (port->sensor && graph_find_path(graph, port->sensor, 0, &port->path))
		result = open_entities(port, error);
	else
		result = fail(error, "%s has just gone; see the kernel's log", entry->name);
	if (result)
		port_close(port);
	return result;
}

void port_close(struct port *port)
{
	graph_close(&port->graph);
}

int port_claim(struct port *port, struct error *error)
{
	struct v4l2_requestbuffers none = { .type = port->buffer_type, .memory = V4L2_MEMORY_MMAP };
	pid_t holder;

	/* libcamera locks the whole device. A byte for each sensor lets two daemons share one. */
	if (!devnode_lock(port->graph.fd, port->sensor->id, &holder)) {
		error_set(error, "%s: \"%s\" is busy: libcamera or another stereod holds %s",
		          port->entry.name, port->sensor->name, port->graph.devnode);
		if (holder)
			error_append(error, " in process %d", (int)holder);
		error_append(error, "; stop that program, which may be PipeWire (fuser -v %s)",
		             port->graph.devnode);
		return -EBUSY;
	}
	/* Other programs take no lock, and not every sensor refuses a format while it streams. */
	if (graph_ioctl(port_node_fd(port), VIDIOC_REQBUFS, &none) == -EBUSY)
		return port_fail(port, path_node(&port->path), "claiming", -EBUSY, error);
	return 0;
}
