#include "source/camera/settings.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "exposure/meter.h"

/* It lets a webcam slow down in dim light, and each of two would do so at its own moment. */
#define DYNAMIC_RATE "exposure_dynamic_framerate"

struct request {
	struct job job;
	struct settings *settings;
	struct control_list controls; /* to set */
	struct exposure_config exposure;
	struct beat beat;
	char name[CONFIG_MAX_CONTROL_TEXT]; /* to describe afterwards */
	control_reply_fn *reply;
	void *user;

	int result;
	char *json;
	struct error error;
};

static void add_warning(struct error *warning, const struct error *error)
{
	error_append(warning, "%s%s", *warning->text ? ". " : "", error->text);
}

static void keep_rate(struct changes *changes, const struct control_list *list,
                      struct error *warning)
{
	struct control control;
	struct error error;

	if (controls_find(&changes->controls, DYNAMIC_RATE, &control, &error))
		return;
	for (unsigned i = 0; i < list->count; i++)
		if (control_is_named(&control, list->items[i].name))
			return;
	if (control_refused(&control, changes_write(changes, &control, 0), &error))
		add_warning(warning, &error);
}

static struct error write_all(struct settings *settings)
{
	const struct control_list *list = &settings->controls;
	struct device *device = settings->device;
	struct error warning = device->warning, error;

	for (unsigned i = 0; device->node_count == 2 && i < 2; i++)
		keep_rate(&device->changes[i], list, &warning);
	for (unsigned i = 0; i < list->count; i++)
		if (device_set_control(device, list->items[i].name, list->items[i].value, &error))
			add_warning(&warning, &error);
	if (exposer_start(&settings->exposer, device, &settings->exposure, list, &error))
		add_warning(&warning, &error);
	return warning;
}

/* Putting everything back first would make the picture flicker at each reload. */
void settings_apply(struct settings *settings)
{
	struct device *device = settings->device;
	struct error warning;
	bool undid = false;

	for (unsigned i = 0; i < device->node_count; i++)
		changes_outdate(&device->changes[i]);
	warning = write_all(settings);
	for (unsigned i = 0; i < device->node_count; i++)
		undid |= changes_undo_outdated(&device->changes[i]);
	/* What has been put back may have stood in the way. */
	if (undid)
		warning = write_all(settings);
	if (*warning.text && strcmp(warning.text, settings->last_warning.text) != 0)
		log_line(LOG_WARNING, "%s", warning.text);
	settings->last_warning = warning;
}

static struct request *request_of(struct job *job)
{
	return CONTAINER(job, struct request, job);
}

static void on_done(struct job *job)
{
	struct request *request = request_of(job);

	request->settings->jobs--;
	if (request->reply)
		request->reply(request->user, request->result,
		               request->result ? request->error.text : request->json);
	free(request->json);
	free(request);
}

static void submit(struct settings *settings, const struct request *model,
                   void (*run)(struct job *))
{
	struct request *request = xcalloc(1, sizeof(*request));

	*request = *model;
	request->settings = settings;
	settings->jobs++;
	worker_submit(settings->worker, &request->job, run, on_done);
}

static void run_replace(struct job *job)
{
	struct request *request = request_of(job);
	struct settings *settings = request->settings;

	settings->controls = request->controls;
	settings->exposure = request->exposure;
	if (settings->device->node_count)
		settings_apply(settings);
}

void settings_replace(struct settings *settings, const struct config *config)
{
	submit(settings,
	       &(struct request){ .controls = config->controls, .exposure = config->exposure },
	       run_replace);
}

static void run_ask(struct job *job)
{
	struct request *request = request_of(job);
	struct settings *settings = request->settings;
	const struct control_setting *item = request->controls.items;
	struct error *error = &request->error;
	struct json json;

	if (request->controls.count) {
		request->result =
			device_set_control(settings->device, item->name, item->value, error);
		if (request->result == 0 &&
		    control_list_set(&settings->controls, item->name, item->value, error))
			request->result = -ENOSPC;
		if (request->result)
			return;
		/* The control may overrule a bare sensor's governor, or have moved its limits. */
		if (settings->device->port_count)
			exposer_start(&settings->exposer, settings->device, &settings->exposure,
			              &settings->controls, error);
	}
	json_init(&json);
	request->result = controls_describe(&settings->device->changes[0].controls, request->name,
	                                    &json, error);
	request->json = json_finish(&json);
}

void settings_ask(struct settings *settings, const char *name, const char *value,
                  control_reply_fn *reply, void *user)
{
	struct request request = { .reply = reply, .user = user };

	snprintf(request.name, sizeof(request.name), "%s", name);
	if (value && control_list_set(&request.controls, name, value, &request.error))
		reply(user, -EINVAL, request.error.text);
	else
		submit(settings, &request, run_ask);
}

static void run_expose(struct job *job)
{
	struct settings *settings = request_of(job)->settings;

	exposer_write(&settings->exposer, settings->device, &request_of(job)->beat);
}

void settings_see(struct settings *settings, const struct image *planes, const struct beat *beat)
{
	const struct mode *mode = &settings->device->info.mode;
	struct exposer *exposer = &settings->exposer;

	if (settings->jobs || !exposer->active ||
	    (beat->interval_ns &&
	     MIN(beat->starts_ns[0], beat->starts_ns[1]) < exposer->written_ns))
		return;
	if (governor_see(&exposer->governor,
	                 meter_brightness(planes, mode->plane_count, mode->bits)))
		submit(settings, &(struct request){ .beat = *beat }, run_expose);
}
