#include "source/camera/bare.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "source/csi/sensor.h"
#include "source/csi/setup.h"

#define RATES_ALIKE 0.002

int bare_find(const struct camera_config *config, struct port_choice *choice, struct error *error)
{
	const char *names[2] = { config->source.paths.item[0], config->right_source.item[0] };
	struct port_list list;

	ports_list(&list);
	for (choice->count = 0; choice->count < 2 && *names[choice->count]; choice->count++) {
		const struct port_entry *entry = ports_find(&list, names[choice->count], error);

		if (!entry)
			return -ENODEV;
		choice->entries[choice->count] = *entry;
	}
	if (choice->count == 2 && strcmp(choice->entries[0].node, choice->entries[1].node) == 0)
		return fail(error,
		            "%s and %s share \"%s\", so only one can stream at a time; connect the "
		            "sensors to two ports",
		            names[0], names[1], choice->entries[0].node_entity);
	return 0;
}

int bare_open(struct device *device, const struct port_choice *choice, struct error *error)
{
	for (unsigned i = 0; i < choice->count; i++) {
		if (port_open(&device->ports[i], &choice->entries[i], error))
			return -1;
		device->port_count++;
		if (port_claim(&device->ports[i], error))
			return -1;
	}
	return 0;
}

/* Flips change a mosaic's format, so they cannot wait for the other controls. */
static void wish_flips(const struct port *port, const struct control_list *list,
                       struct port_wish *wish)
{
	const struct controls controls = { port->control_fd, false };

	for (const struct control_setting *item = list->items; item < list->items + list->count;
	     item++) {
		struct control control;
		struct error ignored;
		int64_t value;

		if (controls_find(&controls, item->name, &control, &ignored) == 0 &&
		    (control.query.id == V4L2_CID_HFLIP || control.query.id == V4L2_CID_VFLIP) &&
		    controls_parse(&controls, &control, item->value, &value, &ignored) == 0)
			wish->flips[control.query.id == V4L2_CID_VFLIP] = value;
	}
}

int bare_set_mode(struct device *device, const struct camera_config *config,
                  const struct control_list *controls, struct port_mode *mode, struct error *error)
{
	int (*find)(struct port *, const struct port_wish *, struct port_mode *, struct error *) =
		config->setup == SETUP_KEEP ? setup_find_mode : setup_mode;
	struct port_wish wish = { config->format, config->width, config->height, config->fps,
		                  .both_eyes = device->port_count == 1 };
	struct port_mode second;

	wish_flips(&device->ports[0], controls, &wish);
	if (find(&device->ports[0], &wish, mode, error))
		return -1;
	if (device->port_count == 1)
		return 0;
	/* Not the mosaic's format: that may be what it turns into only once it is set. */
	wish.width = mode->width;
	wish.height = mode->height;
	if (config->setup == SETUP_KEEP)
		wish.format = mode->format;
	if (find(&device->ports[1], &wish, &second, error))
		return -1;
	if (second.format != mode->format || second.bits != mode->bits ||
	    second.shift != mode->shift)
		return fail(error,
		            "\"%s\" gives %s of %u bits, and \"%s\" %s of %u; set camera.format, "
		            "or use two sensors of one kind",
		            device->ports[0].sensor->name, mode->format->fourcc, mode->bits,
		            device->ports[1].sensor->name, second.format->fourcc, second.bits);
	return 0;
}

void bare_describe(const struct device *device, const struct camera_config *config,
                   const struct port_mode *found, struct mode *mode)
{
	unsigned top = found->shift + found->bits;

	mode->bits = found->bits;
	mode->shift = found->shift;
	/* Of a sample in the high bits, camera.bits alone takes that many from the top. */
	if (found->shift && config->bits)
		mode->shift = top - MIN(config->bits, top);
	if (device->port_count == 2)
		mode->layout = LAYOUT_SEPARATE;
}

void bare_compare(struct device *device)
{
	const struct port *ports = device->ports;
	struct error *warning = &device->warning;
	double fps[2];

	if (device->port_count < 2)
		return;
	if (strcmp(ports[0].entry.model, ports[1].entry.model) != 0)
		error_append(warning,
		             "%s\"%s\" and \"%s\" are different models, so the same exposure and "
		             "gain may not be equally bright; use two of one kind",
		             *warning->text ? ". " : "", ports[0].sensor->name,
		             ports[1].sensor->name);
	for (unsigned i = 0; i < 2; i++)
		fps[i] = NS_PER_S / (double)MAX(sensor_interval_ns(&ports[i]), 1);
	if (fabs(fps[0] / fps[1] - 1) > RATES_ALIKE)
		error_append(warning,
		             "%sthe two sensors are set to different rates, and cannot stay in "
		             "step; set camera.fps to one that both reach",
		             *warning->text ? ". " : "");
}
