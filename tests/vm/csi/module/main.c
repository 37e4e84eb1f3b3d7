/*
 * Bare sensors behind the CSI receivers of several boards, imitated for the tests in the virtual
 * machine. ../boards.py loads it. Written from the real drivers' sources and from published
 * listings; no board was at hand.
 */
#include <linux/module.h>
#include <linux/proc_fs.h>

#include "port.h"

struct parameters parameters = { .board = "pi5", .width = 320, .height = 240, .light = 1000 };

module_param_named(board, parameters.board, charp, 0444);
MODULE_PARM_DESC(board, "the name of a struct board");
module_param_array_named(sensors, parameters.sensors, charp, &parameters.ports, 0444);
MODULE_PARM_DESC(sensors, "for each port, a name from models.c");
module_param_named(width, parameters.width, uint, 0444);
MODULE_PARM_DESC(width, "of an eye in the first mode, a multiple of 4; the second mode is 64x48");
module_param_named(height, parameters.height, uint, 0444);
MODULE_PARM_DESC(height, "of the first mode, a multiple of 2");
module_param_named(light, parameters.light, uint, 0644);
MODULE_PARM_DESC(light, "the mean level above black, of 65536, for 1 ms at a gain of 1");
module_param_named(pattern, parameters.pattern, bool, 0644);
MODULE_PARM_DESC(pattern, "send the test pattern instead of the scene");
module_param_named(phase_us, parameters.phase_us, uint, 0644);
MODULE_PARM_DESC(phase_us, "by how much the second port's frames start later");
module_param_named(ppm, parameters.ppm, int, 0644);
MODULE_PARM_DESC(ppm, "by how much the second sensor's crystal is fast");
module_param_named(jitter_us, parameters.jitter_us, uint, 0644);
MODULE_PARM_DESC(jitter_us, "stamps are late by a random time of up to this");

static const struct board *const boards[] = {
	&pi4, &pi4_mainline, &pi5, &pi5_mainline, &jetson_orin, &jetson_nano, &rkcif, &rkisp1,
};

/* Static, since an open node holds the module, and so nothing outlives them. */
static struct receiver receivers[MAX_PORTS];
static struct port ports[MAX_PORTS];
static struct proc_dir_entry *reports;

/* Opening a sub-device takes a reference to the driver of its device, so there must be one. */
static struct platform_driver driver = { .driver = { .name = KBUILD_MODNAME,
	                                             .suppress_bind_attrs = true } };

static int show_nodes(struct seq_file *file, void *unused)
{
	for (struct port *port = ports; port < ports + parameters.ports; port++)
		seq_printf(file, "/dev/%s /dev/%s /dev/%s %s %s\n",
		           dev_name(&port->receiver->media.devnode->dev),
		           video_device_node_name(port->sensor.subdev.devnode),
		           video_device_node_name(&port->capture->video),
		           port->board->ports[port->index].bus_info, port->sensor.subdev.name);
	return 0;
}

static int show_frames(struct seq_file *file, void *unused)
{
	timeline_show(file->private, file);
	return 0;
}

static int add_reports(void)
{
	static const char *const names[MAX_PORTS] = { "frames0", "frames1" };

	reports = proc_mkdir(KBUILD_MODNAME, NULL);
	if (!reports || !proc_create_single("ports", 0444, reports, show_nodes))
		return -ENOMEM;
	for (unsigned i = 0; i < parameters.ports; i++)
		if (!proc_create_single_data(names[i], 0444, reports, show_frames,
		                             &ports[i].sensor.timeline))
			return -ENOMEM;
	return 0;
}

static int add_ports(const struct board *board)
{
	unsigned receiver_count = board->one_media_device ? 1 : parameters.ports;
	int error = 0;

	for (unsigned i = 0; !error && i < receiver_count; i++)
		error = receiver_init(&receivers[i], board, i);
	for (unsigned i = 0; !error && i < parameters.ports; i++) {
		const struct model *model = model_find(parameters.sensors[i]);

		error = model ? port_init(&ports[i], &receivers[i % receiver_count], board, model,
		                          i)
		              : -EINVAL;
	}
	for (unsigned i = 0; !error && i < receiver_count; i++)
		error = receiver_publish(&receivers[i]);
	return error;
}

static void remove_all(void)
{
	proc_remove(reports);
	for (unsigned i = 0; i < MAX_PORTS; i++)
		if (ports[i].board)
			port_finish(&ports[i]);
	for (unsigned i = 0; i < MAX_PORTS; i++)
		receiver_finish(&receivers[i]);
	platform_driver_unregister(&driver);
}

static bool is_side(unsigned length, unsigned multiple)
{
	return length >= 48 && length <= NODE_MAX_SIDE / 2 && length % multiple == 0;
}

static int __init load(void)
{
	const struct board *board = NULL;
	int error;

	for (unsigned i = 0; i < ARRAY_SIZE(boards); i++)
		if (!strcmp(boards[i]->name, parameters.board))
			board = boards[i];
	if (!board || !parameters.ports || !is_side(parameters.width, 4) ||
	    !is_side(parameters.height, 2))
		return -EINVAL;
	error = platform_driver_register(&driver);
	if (error)
		return error;
	error = add_ports(board) ?: add_reports();
	if (error)
		remove_all();
	return error;
}

module_init(load);
module_exit(remove_all);
MODULE_DESCRIPTION("Imitated CSI receivers and sensors for stereod's tests");
MODULE_LICENSE("Dual MIT/GPL");
