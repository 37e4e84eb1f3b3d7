#include "source/camera/controls.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "base/text.h"
#include "source/camera/d4xx.h"

#define MAX_MENU 64

/* As v4l2-ctl does it: "Exposure Time, Absolute" is exposure_time_absolute. */
static void make_name(char *name, const char *label, size_t size)
{
	char *out = name;

	for (size_t i = 0; i < size && label[i]; i++) {
		if (!isalnum((unsigned char)label[i]))
			continue;
		if (out > name && !isalnum((unsigned char)label[i - 1]))
			*out++ = '_';
		*out++ = (char)tolower((unsigned char)label[i]);
	}
	*out = '\0';
}

static bool is_menu(const struct control *control)
{
	return control->query.type == V4L2_CTRL_TYPE_MENU ||
	       control->query.type == V4L2_CTRL_TYPE_INTEGER_MENU;
}

static bool is_plain(const struct v4l2_query_ext_ctrl *query)
{
	return !(query->flags & (V4L2_CTRL_FLAG_DISABLED | V4L2_CTRL_FLAG_HAS_PAYLOAD)) &&
	       query->type != V4L2_CTRL_TYPE_CTRL_CLASS;
}

static int ask(const struct controls *controls, unsigned long request, void *argument)
{
	if (controls->d4xx)
		return d4xx_ioctl(controls->fd, request, argument);
	return ioctl(controls->fd, request, argument) < 0 ? -errno : 0;
}

/* Steps through the D4xx's controls and then the driver's. Begin with a cleared `control`. */
static bool next_control(const struct controls *controls, struct control *control)
{
	if (controls->d4xx && !control->query.id) {
		control->d4xx = control->d4xx ? control->d4xx + 1 : d4xx_controls;
		if (control->d4xx->name) {
			snprintf(control->name, sizeof(control->name), "%s", control->d4xx->name);
			return true;
		}
		control->d4xx = NULL;
	}
	do {
		control->query = (struct v4l2_query_ext_ctrl){ .id = control->query.id |
			                                             V4L2_CTRL_FLAG_NEXT_CTRL };
		if (ask(controls, VIDIOC_QUERY_EXT_CTRL, &control->query))
			return false;
	} while (!is_plain(&control->query));
	make_name(control->name, control->query.name, sizeof(control->query.name));
	return true;
}

int controls_find(const struct controls *controls, const char *name, struct control *control,
                  struct error *error)
{
	char nearest[sizeof(control->name)] = "";

	memset(control, 0, sizeof(*control));
	while (next_control(controls, control)) {
		if (text_same_name(name, control->name))
			return 0;
		if (text_distance(name, control->name) < MIN(4, text_distance(name, nearest)))
			memcpy(nearest, control->name, sizeof(nearest));
	}
	error_set(error, "the camera has no control \"%s\"", name);
	if (*nearest)
		error_append(error, " (did you mean \"%s\"?)", nearest);
	error_append(error, "; \"stereoctl control\" lists them");
	return -ENOKEY;
}

void controls_range(const struct controls *controls, const struct control *control, int64_t *min,
                    int64_t *max)
{
	*min = control->query.minimum;
	*max = control->query.maximum;
	/* A button has no value, and people press one with 1. */
	if (control->query.type == V4L2_CTRL_TYPE_BUTTON)
		*max = 1;
	if (control->d4xx)
		d4xx_range(controls->fd, control->d4xx, min, max);
}

int controls_exchange(const struct controls *controls, const struct control *control, bool writing,
                      int64_t *value)
{
	struct v4l2_ext_control item = { .id = control->query.id };
	struct v4l2_ext_controls list = { .count = 1, .controls = &item };
	bool wide = control->query.type == V4L2_CTRL_TYPE_INTEGER64;
	int result = 0;

	if (control->d4xx)
		return writing ? d4xx_set(controls->fd, control->d4xx, *value)
		               : d4xx_get(controls->fd, control->d4xx, value);
	if (wide)
		item.value64 = *value;
	else
		item.value = (int32_t)*value;
	/* A D4xx ignores a gain while it chooses its own exposure. */
	if (controls->d4xx && writing && control->query.id == V4L2_CID_GAIN)
		result = d4xx_stop_auto_exposure(controls->fd);
	if (result ||
	    (result = ask(controls, writing ? VIDIOC_S_EXT_CTRLS : VIDIOC_G_EXT_CTRLS, &list)))
		return result;
	*value = wide ? item.value64 : item.value;
	return 0;
}

/* Returns false for a hole in the menu. */
static bool menu_label(const struct controls *controls, const struct control *control,
                       int64_t index, char label[CONTROL_NAME_SIZE])
{
	struct v4l2_querymenu item = { .id = control->query.id, .index = (uint32_t)index };

	if (ask(controls, VIDIOC_QUERYMENU, &item))
		return false;
	if (control->query.type == V4L2_CTRL_TYPE_MENU)
		make_name(label, (const char *)item.name, sizeof(item.name));
	else
		snprintf(label, CONTROL_NAME_SIZE, "%" PRId64, (int64_t)item.value);
	return true;
}

static bool parse_value(const struct controls *controls, const struct control *control,
                        const char *text, int64_t *value)
{
	char *end, label[CONTROL_NAME_SIZE];
	bool flag;

	errno = 0;
	*value = strtoll(text, &end, strncasecmp(text, "0x", 2) == 0 ? 16 : 10);
	if (end != text && !*end && errno == 0)
		return true;
	for (*value = control->query.minimum;
	     is_menu(control) && *value <= MIN(control->query.maximum, MAX_MENU); ++*value)
		if (menu_label(controls, control, *value, label) && text_same_name(text, label))
			return true;
	/* In a menu, 1 need not mean "on": for auto_exposure it means manual. */
	if (is_menu(control) || !text_to_bool(text, &flag))
		return false;
	*value = flag;
	return true;
}

static int refused(const struct control *control, int result, struct error *error)
{
	error_set(error, "the camera refused control %s: %s; %s", control->name, strerror(-result),
	          result == -EACCES || result == -EPERM
	                  ? "it is read-only, or its automatic mode must be turned off first"
	                  : "this model or mode may not allow it");
	return result;
}

int controls_set(const struct controls *controls, const char *name, const char *text,
                 struct error *error)
{
	struct control control;
	int64_t value, min, max;
	int result = controls_find(controls, name, &control, error);

	if (result)
		return result;
	controls_range(controls, &control, &min, &max);
	if (!parse_value(controls, &control, text, &value) || value < min || value > max) {
		error_set(error,
		          "bad value \"%s\" for control %s; give a whole number from %" PRId64
		          " to %" PRId64 "%s",
		          text, control.name, min, max,
		          is_menu(&control) ? " or the name of a menu item" : "");
		return -ERANGE;
	}
	result = controls_exchange(controls, &control, true, &value);
	return result ? refused(&control, result, error) : 0;
}

static int describe(const struct controls *controls, const struct control *control,
                    struct json *json)
{
	int64_t value = 0, min, max;
	bool readable = !(control->query.flags & V4L2_CTRL_FLAG_WRITE_ONLY);
	int result = readable ? controls_exchange(controls, control, false, &value) : 0;
	char label[CONTROL_NAME_SIZE];

	if (result)
		return result;
	controls_range(controls, control, &min, &max);
	json_open(json, NULL, '{');
	json_string(json, "name", control->name);
	if (readable)
		json_integer(json, "value", value);
	json_integer(json, "min", min);
	json_integer(json, "max", max);
	json_open(json, "menu", '[');
	for (int64_t i = min; is_menu(control) && i <= MIN(max, MAX_MENU); i++) {
		if (!menu_label(controls, control, i, label))
			continue;
		json_open(json, NULL, '{');
		json_integer(json, "value", i);
		json_string(json, "name", label);
		json_close(json, '}');
	}
	json_close(json, ']');
	json_close(json, '}');
	return 0;
}

int controls_describe(const struct controls *controls, const char *name, struct json *json,
                      struct error *error)
{
	struct control control = { 0 };
	int result = *name ? controls_find(controls, name, &control, error) : 0;

	if (result)
		return result;
	json_open(json, NULL, '[');
	if (*name)
		result = describe(controls, &control, json);
	/*
	 * A list leaves out what this model lacks, but does not sit out one timeout after another.
	 */
	while (!*name && result == 0 && next_control(controls, &control))
		result = describe(controls, &control, json) == -ETIMEDOUT ? -ETIMEDOUT : 0;
	json_close(json, ']');
	return result ? refused(&control, result, error) : 0;
}
