/* Hears from udev when a video node comes, goes or changes. */
#pragma once

#include <event2/event.h>

struct hotplug;

/* Returns NULL where there is no udev. */
struct hotplug *hotplug_new(struct event_base *base, void (*changed)(void *user), void *user);
void hotplug_free(struct hotplug *hotplug);
