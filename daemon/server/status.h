/* The fields of `stereoctl status --json`. Programs rely on them: add, but never change. */
#pragma once

#include "base/json.h"
#include "pipeline.h"

void status_write_pipeline(struct json *json, const struct pipeline *pipeline);
void status_write_reader(struct json *json, const struct stream *stream,
                         const struct subscriber *subscriber, pid_t pid, const char *name);
