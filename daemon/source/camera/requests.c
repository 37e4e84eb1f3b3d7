#include "source/camera/requests.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"

struct request {
	struct job job;
	struct requests *owner;
	struct control_list settings;
	char name[CONFIG_MAX_CONTROL_TEXT]; /* to describe afterwards */
	control_reply_fn *reply;
	void *user;

	bool was_set;
	int result;
	char *json;
	struct error error;
};

static struct request *request_of(struct job *job)
{
	return CONTAINER(job, struct request, job);
}

void requests_warn(struct requests *requests, const struct error *warning)
{
	if (*warning->text && strcmp(warning->text, requests->last_warning.text) != 0)
		log_line(LOG_WARNING, "%s", warning->text);
	requests->last_warning = *warning;
}

static void run_apply(struct job *job)
{
	struct request *request = request_of(job);

	device_set_controls(request->owner->device, &request->settings, &request->error);
}

static void on_applied(struct job *job)
{
	struct request *request = request_of(job);

	requests_warn(request->owner, &request->error);
	free(request);
}

void requests_apply(struct requests *requests)
{
	struct request *request = xcalloc(1, sizeof(*request));

	request->owner = requests;
	request->settings = requests->settings;
	worker_submit(requests->worker, &request->job, run_apply, on_applied);
}

static void run_ask(struct job *job)
{
	struct request *request = request_of(job);
	const struct device *device = request->owner->device;
	const struct control_setting *setting = request->settings.items;
	struct controls controls = device_controls(device, 0);
	struct json json;

	if (request->settings.count) {
		request->result =
			device_set_control(device, setting->name, setting->value, &request->error);
		if (request->result)
			return;
		request->was_set = true;
	}
	json_init(&json);
	request->result = controls_describe(&controls, request->name, &json, &request->error);
	request->json = json_finish(&json);
}

static void on_answered(struct job *job)
{
	struct request *request = request_of(job);
	const struct control_setting *setting = request->settings.items;

	if (request->was_set && control_list_set(&request->owner->settings, setting->name,
	                                         setting->value, &request->error))
		request->result = -ENOSPC;
	request->reply(request->user, request->result,
	               request->result ? request->error.text : request->json);
	free(request->json);
	free(request);
}

void requests_ask(struct requests *requests, const char *name, const char *value,
                  control_reply_fn *reply, void *user)
{
	struct request *request = xcalloc(1, sizeof(*request));

	request->owner = requests;
	request->reply = reply;
	request->user = user;
	snprintf(request->name, sizeof(request->name), "%s", name);
	if (value && control_list_set(&request->settings, name, value, &request->error)) {
		request->result = -EINVAL;
		on_answered(&request->job);
		return;
	}
	worker_submit(requests->worker, &request->job, run_ask, on_answered);
}
