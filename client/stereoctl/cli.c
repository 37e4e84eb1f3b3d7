#include "cli.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

const char program_name[] = "stereoctl";
volatile sig_atomic_t interrupted;

int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

int write_all(int fd, const void *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t written = write(fd, (const char *)data + done, size - done);

		if (written < 0 && errno == EAGAIN)
			poll(&(struct pollfd){ .fd = fd, .events = POLLOUT }, 1, -1);
		else if (written < 0 && errno != EINTR)
			return errno;
		done += written > 0 ? (size_t)written : 0;
	}
	return 0;
}

static void on_interrupt(int number)
{
	interrupted = 1;
}

void catch_interrupts(void)
{
	struct sigaction action = { .sa_handler = on_interrupt, .sa_flags = (int)SA_RESETHAND };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	/* One hang-up can send several of these, and under nohup it is to be ignored. */
	if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
		sigaction(SIGHUP, &(struct sigaction){ .sa_handler = on_interrupt }, NULL);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
}

int fetch_status(const char *camera, json_object **status)
{
	char *text;
	int error = stereod_status(camera, &text);

	*status = error ? NULL : json_tokener_parse(text);
	free(text);
	return error || *status ? error : -EPROTO;
}

json_object *member(json_object *object, const char *path)
{
	json_object *found = NULL;

	return object && json_pointer_get(object, path, &found) == 0 ? found : NULL;
}

const char *text_at(json_object *object, const char *path)
{
	json_object *found = member(object, path);

	return found ? json_object_get_string(found) : "";
}

double number_at(json_object *object, const char *path)
{
	return json_object_get_double(member(object, path));
}

void print_json(json_object *object)
{
	puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_PRETTY |
	                                                    JSON_C_TO_STRING_SPACED |
	                                                    JSON_C_TO_STRING_NOSLASHESCAPE));
}
