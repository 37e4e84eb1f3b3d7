/* Questions that take a connection of their own. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "deadline.h"
#include "socket.h"

/* Each of the several transfers behind a control can take 5 s. */
#define CONTROL_ANSWER_MS 60000
#define BACKLOG_RETRY_MS 5

static int receive_text(int fd, int64_t deadline, FILE *text)
{
	struct socket_message message;

	for (;;) {
		int error = stereod__socket_receive(fd, &message);

		if (error == -EAGAIN) {
			if (wait_readable(fd, deadline) == -ETIMEDOUT)
				return -ETIMEDOUT;
			continue;
		}
		if (error)
			return error;
		if (message.fd >= 0)
			close(message.fd);
		if (message.head.type == PROTO_DONE)
			return (int)message.head.value;
		if (message.head.type == PROTO_TEXT)
			fwrite(message.text, 1, message.text_size, text);
	}
}

static int request(const char *camera, enum proto_type type, const char *question, int timeout_ms,
                   char **reply)
{
	int64_t deadline = deadline_in(timeout_ms);
	struct socket_places places;
	size_t size = 0;
	FILE *text;
	int fd, error;

	if (!reply)
		return -EINVAL;
	*reply = NULL;
	error = stereod__socket_places(camera, &places);
	if (error)
		return error;
	while ((fd = stereod__socket_connect(&places, type, question)) == -EAGAIN) {
		if (monotonic_ns() > deadline)
			return -ETIMEDOUT;
		poll(NULL, 0, BACKLOG_RETRY_MS);
	}
	if (fd < 0)
		return fd;
	text = open_memstream(reply, &size);
	error = text ? receive_text(fd, deadline, text) : -ENOMEM;
	close(fd);
	if (text && fclose(text) != 0)
		error = -ENOMEM;
	if (error && (size == 0 || type != PROTO_CONTROL)) {
		free(*reply);
		*reply = NULL;
	}
	return error;
}

int stereod_status(const char *camera, char **json)
{
	return request(camera, PROTO_STATUS, "", SOCKET_ANSWER_MS, json);
}

int stereod_control(const char *camera, const char *name, const char *value, char **reply)
{
	char question[PROTO_MAX_REQUEST];
	int length = snprintf(question, sizeof(question), "%s%s%s", name ? name : "",
	                      value ? "=" : "", value ? value : "");

	if ((size_t)length < sizeof(question))
		return request(camera, PROTO_CONTROL, question, CONTROL_ANSWER_MS, reply);
	if (reply)
		*reply = NULL;
	return -E2BIG;
}
