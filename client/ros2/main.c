/*
 * stereod-ros2: publishes a camera's streams as ROS 2 topics, each only while it has subscribers.
 */
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>

#include "common/say.h"
#include "topics.h"

#define EXIT_USAGE 2
#define MAX_DOMAIN 232

static const char usage[] =
	"Usage: stereod-ros2 [--camera NAME] [--namespace /PATH]\n"
	"\n"
	"Publishes a stereod camera as ROS 2 topics, in the domain of ROS_DOMAIN_ID.\n"
	"\n"
	"  -c, --camera NAME      the daemon to read (default: default)\n"
	"  -n, --namespace /PATH  where the topics go (default: /stereod/NAME)\n"
	"  -h, --help             show this help\n"
	"  -V, --version          show the version\n";

struct bridge {
	const char *camera;
	struct topics topics;
	struct stereod_reader *readers[STREAM_COUNT];
	enum stereod_stream_state states[STREAM_COUNT]; /* as last reported */
	int matched_fd;                                 /* readable when subscribers have changed */
};

__attribute__((format(printf, 2, 3))) static int say(int status, const char *format, ...)
{
	va_list list;

	va_start(list, format);
	say_line("stereod-ros2", format, list);
	va_end(list);
	return status;
}

static int explain(const struct bridge *bridge, int error)
{
	char text[512];

	return say(error == -EINVAL ? EXIT_USAGE : EXIT_FAILURE, "%s",
	           stereod_explain(bridge->camera, error, text, sizeof(text)));
}

/* On a thread of Cyclone's. */
static void on_matched(dds_entity_t writer, const dds_publication_matched_status_t status,
                       void *argument)
{
	const struct bridge *bridge = argument;

	eventfd_write(bridge->matched_fd, 1);
}

static int follow_subscribers(struct bridge *bridge)
{
	eventfd_t count;
	int error = 0;

	eventfd_read(bridge->matched_fd, &count);
	for (unsigned i = 0; i < STREAM_COUNT && !error; i++) {
		if (!topics_want(&bridge->topics, i)) {
			stereod_close(bridge->readers[i]);
			bridge->readers[i] = NULL;
		} else if (!bridge->readers[i]) {
			error = stereod_open(bridge->camera, stream_types[i].name, STEREOD_WAIT,
			                     &bridge->readers[i]);
			bridge->states[i] = STEREOD_STREAMING;
		}
	}
	return error;
}

static int serve_stream(struct bridge *bridge, enum stream_id stream)
{
	struct stereod_reader *reader = bridge->readers[stream];
	const struct stereod_frame *frame;
	enum stereod_stream_state state;
	int error = stereod_next(reader, 0, &frame);

	if (!error)
		topics_publish(&bridge->topics, stream, reader, frame);
	state = error ? stereod_state(reader) : STEREOD_STREAMING;
	if (state != bridge->states[stream] && state != STEREOD_STREAMING)
		say(0, "%s has subscribers but %s; see \"stereoctl status --camera %s\"",
		    stream_types[stream].name,
		    state == STEREOD_NO_DAEMON        ? "no daemon"
		    : state == STEREOD_NO_CALIBRATION ? "no calibration"
		                                      : "no frames",
		    bridge->camera);
	bridge->states[stream] = state;
	return error == -EAGAIN ? 0 : error;
}

static int loop(struct bridge *bridge, int signal_fd)
{
	int error = 0;

	while (!error) {
		struct pollfd waits[2 + STREAM_COUNT] = { { signal_fd, POLLIN, 0 },
			                                  { bridge->matched_fd, POLLIN, 0 } };

		for (unsigned i = 0; i < STREAM_COUNT; i++)
			waits[2 + i] = (struct pollfd){
				bridge->readers[i] ? stereod_fd(bridge->readers[i]) : -1, POLLIN, 0
			};
		poll(waits, 2 + STREAM_COUNT, -1);
		if (waits[0].revents)
			return EXIT_SUCCESS;
		if (waits[1].revents)
			error = follow_subscribers(bridge);
		for (unsigned i = 0; i < STREAM_COUNT && !error; i++)
			if (bridge->readers[i])
				error = serve_stream(bridge, i);
	}
	return explain(bridge, error);
}

static int run(struct bridge *bridge, const struct ros_names *names, dds_domainid_t domain)
{
	dds_listener_t *listener = dds_create_listener(bridge);
	dds_entity_t participant;
	dds_return_t error;
	sigset_t signals;
	int status;

	/* Before Cyclone starts threads, which inherit the mask. */
	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	bridge->matched_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	dds_lset_publication_matched(listener, on_matched);
	participant = dds_create_participant(domain, NULL, NULL);
	error = participant < 0 ? participant
	                        : topics_init(&bridge->topics, participant, names, listener);
	dds_delete_listener(listener);
	if (error) {
		status = say(EXIT_FAILURE,
		             "cannot start DDS: %s; check the network and CYCLONEDDS_URI",
		             dds_strretcode(error));
	} else {
		say(0, "publishing under %s/ in domain %u", names->prefix, domain);
		status = loop(bridge, signalfd(-1, &signals, SFD_CLOEXEC));
	}
	dds_delete(DDS_CYCLONEDDS_HANDLE);
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		stereod_close(bridge->readers[i]);
	topics_finish(&bridge->topics);
	return status;
}

/* Takes "/a/b", with or without its outer slashes. */
static bool set_namespace(struct ros_names *names, const char *text)
{
	size_t length = (size_t)snprintf(names->prefix, sizeof(names->prefix), "/%s",
	                                 text + (*text == '/'));

	if (length >= sizeof(names->prefix))
		return false;
	if (names->prefix[length - 1] == '/')
		names->prefix[length - 1] = '\0';
	for (const char *c = names->prefix; *c; c++)
		if (*c == '/' ? !isalpha((unsigned char)c[1]) && c[1] != '_'
		              : !isalnum((unsigned char)*c) && *c != '_')
			return false;
	return true;
}

static int start(struct bridge *bridge, const char *namespace)
{
	const char *text = getenv("ROS_DOMAIN_ID");
	char *end = NULL, *status;
	unsigned long domain = text ? strtoul(text, &end, 10) : 0;
	struct ros_names names;
	int error;

	if (domain > MAX_DOMAIN || (end && *end))
		return say(EXIT_USAGE, "ROS_DOMAIN_ID is \"%s\"; set it to a number from 0 to %d",
		           text, MAX_DOMAIN);
	ros_names_init(&names, bridge->camera);
	if (namespace && !set_namespace(&names, namespace))
		return say(EXIT_USAGE,
		           "bad namespace \"%s\"; write /a/b, with letters, digits and \"_\", and "
		           "no digit first",
		           namespace);
	/* A daemon that is not there yet may come; a bad name or a missing permission will not
	 * mend. */
	error = stereod_status(bridge->camera, &status);
	free(status);
	if (error == -ENOENT || error == -ETIMEDOUT || error == -ECONNRESET)
		explain(bridge, error);
	else if (error)
		return explain(bridge, error);
	return run(bridge, &names, (dds_domainid_t)domain);
}

int main(int argc, char **argv)
{
	static const struct option options[] = { { "camera", required_argument, NULL, 'c' },
		                                 { "namespace", required_argument, NULL, 'n' },
		                                 { "help", no_argument, NULL, 'h' },
		                                 { "version", no_argument, NULL, 'V' },
		                                 { 0 } };
	static struct bridge bridge = { .camera = "default" };
	const char *namespace = NULL;

	for (int at = optind, letter;
	     (letter = getopt_long(argc, argv, "+:c:n:hV", options, NULL)) != -1; at = optind) {
		if (letter == 'c')
			bridge.camera = optarg;
		else if (letter == 'n')
		namespace = optarg;
		else if (letter == 'h' || letter == 'V') return fputs(
			letter == 'h' ? usage : "stereod-ros2 " VERSION "\n", stdout) < 0;
		else return say(EXIT_USAGE, "%s \"%s\"; see \"stereod-ros2 --help\"",
		                letter == ':' ? "a value is missing after" : "unknown option",
		                argv[at]);
	}
	if (optind < argc)
		return say(EXIT_USAGE, "unexpected argument \"%s\"; see \"stereod-ros2 --help\"",
		           argv[optind]);
	return start(&bridge, namespace);
}
