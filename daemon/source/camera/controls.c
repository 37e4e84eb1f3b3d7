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

/* Before Linux 5.16, uvcvideo had names of its own. */
static const struct standard_control {
	uint32_t id;
	const char *name, *old_name;
	const char *automatic; /* the mode that overrules it */
} standard_controls[] = {
	{ V4L2_CID_EXPOSURE_AUTO, "auto_exposure", "exposure_auto", NULL },
	{ V4L2_CID_EXPOSURE_ABSOLUTE, "exposure_time_absolute", "exposure_absolute",
	  "auto_exposure" },
	{ V4L2_CID_EXPOSURE_AUTO_PRIORITY, "exposure_dynamic_framerate", "exposure_auto_priority",
	  NULL },
	{ V4L2_CID_EXPOSURE, "exposure", NULL, "auto_exposure" },
	{ V4L2_CID_AUTOGAIN, "gain_automatic", NULL, NULL },
	{ V4L2_CID_GAIN, "gain", NULL, "gain_automatic" },
	{ V4L2_CID_ANALOGUE_GAIN, "analogue_gain", NULL, "gain_automatic" },
	{ V4L2_CID_AUTO_WHITE_BALANCE, "white_balance_automatic", "white_balance_temperature_auto",
	  NULL },
	{ V4L2_CID_AUTO_WHITE_BALANCE, "white_balance_automatic", "white_balance_component_auto",
	  NULL },
	{ V4L2_CID_WHITE_BALANCE_TEMPERATURE, "white_balance_temperature", NULL,
	  "white_balance_automatic" },
	{ V4L2_CID_RED_BALANCE, "red_balance", "white_balance_red_component",
	  "white_balance_automatic" },
	{ V4L2_CID_BLUE_BALANCE, "blue_balance", "white_balance_blue_component",
	  "white_balance_automatic" },
	{ V4L2_CID_HUE_AUTO, "hue_automatic", "hue_auto", NULL },
	{ V4L2_CID_HUE, "hue", NULL, "hue_automatic" },
	{ V4L2_CID_FOCUS_AUTO, "focus_automatic_continuous", "focus_auto", NULL },
	{ V4L2_CID_FOCUS_ABSOLUTE, "focus_absolute", NULL, "focus_automatic_continuous" },
};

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

bool control_is_named(const struct control *control, const char *name)
{
	for (size_t i = 0; i < COUNT(standard_controls); i++) {
		const struct standard_control *row = &standard_controls[i];

		if (row->id == control->query.id &&
		    (text_same_name(name, row->name) ||
		     (row->old_name && text_same_name(name, row->old_name))))
			return true;
	}
	return text_same_name(name, control->name);
}

/* Asking a D4xx for a range takes two transfers, so next_control() leaves that out. */
static void add_range(const struct controls *controls, struct control *control)
{
	/* A button has no value, and people press one with 1. */
	if (control->query.type == V4L2_CTRL_TYPE_BUTTON)
		control->query.maximum = 1;
	if (control->d4xx)
		d4xx_range(controls->fd, control->d4xx, &control->query);
}

int controls_find(const struct controls *controls, const char *name, struct control *control,
                  struct error *error)
{
	char nearest[sizeof(control->name)] = "";

	memset(control, 0, sizeof(*control));
	while (next_control(controls, control)) {
		if (control_is_named(control, name)) {
			add_range(controls, control);
			return 0;
		}
		if (text_distance(name, control->name) < MIN(4, text_distance(name, nearest)))
			memcpy(nearest, control->name, sizeof(nearest));
	}
	memset(control, 0, sizeof(*control));
	error_set(error, "the camera has no control \"%s\"", name);
	if (*nearest)
		error_append(error, " (did you mean \"%s\"?)", nearest);
	error_append(error, "; \"stereoctl control\" lists them");
	return -ENOKEY;
}

bool controls_find_automatic(const struct controls *controls, const struct control *control,
                             struct control *automatic, int64_t *off)
{
	const char *name = NULL;
	struct error ignored;

	for (size_t i = 0; i < COUNT(standard_controls); i++)
		if (standard_controls[i].id == control->query.id)
			name = standard_controls[i].automatic;
	if (controls->d4xx &&
	    (control_is_named(control, "exposure") || control_is_named(control, "gain")))
		name = "exposure_auto";
	if (!name || controls_find(controls, name, automatic, &ignored))
		return false;
	*off = automatic->query.id == V4L2_CID_EXPOSURE_AUTO ? V4L2_EXPOSURE_MANUAL : 0;
	return true;
}

static int exchange(const struct controls *controls, const struct control *control,
                    unsigned long request, int64_t *value)
{
	struct v4l2_ext_control item = { .id = control->query.id };
	struct v4l2_ext_controls list = { .count = 1, .controls = &item };
	bool wide = control->query.type == V4L2_CTRL_TYPE_INTEGER64;
	int result;

	if (wide)
		item.value64 = *value;
	else
		item.value = (int32_t)*value;
	result = ask(controls, request, &list);
	*value = wide ? item.value64 : item.value;
	return result;
}

int controls_read(const struct controls *controls, const struct control *control, int64_t *value)
{
	*value = 0;
	return control->d4xx ? d4xx_get(controls->fd, control->d4xx, value)
	                     : exchange(controls, control, VIDIOC_G_EXT_CTRLS, value);
}

int controls_write(const struct controls *controls, const struct control *control, int64_t value)
{
	return control->d4xx ? d4xx_set(controls->fd, control->d4xx, value)
	                     : exchange(controls, control, VIDIOC_S_EXT_CTRLS, &value);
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

int controls_parse(const struct controls *controls, const struct control *control, const char *text,
                   int64_t *value, struct error *error)
{
	int64_t min = control->query.minimum, max = control->query.maximum;

	if (parse_value(controls, control, text, value) && *value >= min && *value <= max)
		return 0;
	error_set(error,
	          "bad value \"%s\" for control %s; give a whole number from %" PRId64
	          " to %" PRId64 "%s",
	          text, control->name, min, max,
	          is_menu(control) ? " or the name of a menu item" : "");
	return -ERANGE;
}

int control_refused(const struct control *control, int result, struct error *error)
{
	const char *advice = "this model or mode may not allow it";

	if (result == -EACCES || result == -EPERM)
		advice = "it is read-only, or its automatic mode must be turned off first";
	else if (result == -EBUSY &&
	         (control->query.id == V4L2_CID_HFLIP || control->query.id == V4L2_CID_VFLIP))
		advice = "it cannot change while the camera streams, so put it under [controls] "
			 "and restart the daemon";
	if (result)
		error_set(error, "the camera refused control %s: %s; %s", control->name,
		          strerror(-result), advice);
	return result;
}

static int describe(const struct controls *controls, const struct control *control,
                    struct json *json)
{
	int64_t value = 0, min = control->query.minimum, max = control->query.maximum;
	bool readable = !(control->query.flags & V4L2_CTRL_FLAG_WRITE_ONLY);
	int result = readable ? controls_read(controls, control, &value) : 0;
	char label[CONTROL_NAME_SIZE];

	if (result)
		return result;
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
	/* A list leaves out what this model lacks, but does not sit out timeout after timeout. */
	while (!*name && result == 0 && next_control(controls, &control)) {
		add_range(controls, &control);
		result = describe(controls, &control, json) == -ETIMEDOUT ? -ETIMEDOUT : 0;
	}
	json_close(json, ']');
	return control_refused(&control, result, error);
}
