#include "source/camera/hotplug.h"

#include <stdlib.h>
#include <systemd/sd-device.h>
#include <unistd.h>

#include "base/util.h"

/* In systemd 252 a monitor delivers only through an sd-event loop, so one is nested in ours. */
struct hotplug {
	sd_event *loop;
	sd_device_monitor *monitor;
	struct event *readable;
	void (*changed)(void *user);
	void *user;
};

static int on_device(sd_device_monitor *monitor, sd_device *device, void *argument)
{
	struct hotplug *hotplug = argument;

	hotplug->changed(hotplug->user);
	return 0;
}

static void on_readable(evutil_socket_t fd, short what, void *argument)
{
	struct hotplug *hotplug = argument;

	while (sd_event_run(hotplug->loop, 0) > 0)
		;
}

struct hotplug *hotplug_new(struct event_base *base, void (*changed)(void *user), void *user)
{
	struct hotplug *hotplug = xcalloc(1, sizeof(*hotplug));

	hotplug->changed = changed;
	hotplug->user = user;
	if (access("/run/udev/control", F_OK) < 0 || sd_event_new(&hotplug->loop) < 0 ||
	    sd_device_monitor_new(&hotplug->monitor) < 0 ||
	    sd_device_monitor_filter_add_match_subsystem_devtype(hotplug->monitor, "video4linux",
	                                                         NULL) < 0 ||
	    sd_device_monitor_filter_add_match_subsystem_devtype(hotplug->monitor, "media", NULL) <
	            0 ||
	    sd_device_monitor_attach_event(hotplug->monitor, hotplug->loop) < 0 ||
	    sd_device_monitor_start(hotplug->monitor, on_device, hotplug) < 0) {
		hotplug_free(hotplug);
		return NULL;
	}
	hotplug->readable = must(event_new(base, sd_event_get_fd(hotplug->loop),
	                                   EV_READ | EV_PERSIST, on_readable, hotplug));
	event_add(hotplug->readable, NULL);
	return hotplug;
}

void hotplug_free(struct hotplug *hotplug)
{
	if (!hotplug)
		return;
	if (hotplug->readable)
		event_free(hotplug->readable);
	sd_device_monitor_unref(hotplug->monitor);
	sd_event_unref(hotplug->loop);
	free(hotplug);
}
