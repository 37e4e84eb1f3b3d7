/* stereod-ros2: reads each of a camera's streams while its ROS 2 topics have subscribers. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>

#include "discovery.h"
#include "say.h"
#include "topics.h"

/* What is waited on: each stream's reader, and then these. */
enum {
	WAIT_GROUP = STREAM_COUNT,
	WAIT_SIGNAL,
	WAIT_MATCHED,
	WAIT_COUNT
};

struct bridge {
	struct options options;
	struct node node;
	struct topics topics;
	struct stereod_reader *readers[STREAM_COUNT];
	struct stereod_group *group;                      /* of depth and color */
	enum stereod_stream_state states[WAIT_GROUP + 1]; /* as last reported */
	bool told_of_stamps;
};

static int explain(const struct bridge *bridge, int error)
{
	char text[512];

	return say(error == -EINVAL ? EXIT_USAGE : EXIT_FAILURE, "%s",
	           stereod_explain(bridge->options.camera, error, text, sizeof(text)));
}

static int follow_subscribers(struct bridge *bridge)
{
	const char *camera = bridge->options.camera;
	bool wanted[WAIT_GROUP + 1];
	eventfd_t count;
	int error = 0;

	eventfd_read(bridge->node.matched_fd, &count);
	topics_wanted(&bridge->topics, wanted, &wanted[WAIT_GROUP]);
	for (unsigned i = 0; i <= WAIT_GROUP; i++)
		if (!wanted[i])
			bridge->states[i] = STEREOD_STREAMING;
	for (unsigned i = 0; i < STREAM_COUNT && !error; i++) {
		if (!wanted[i]) {
			stereod_close(bridge->readers[i]);
			bridge->readers[i] = NULL;
		} else if (!bridge->readers[i]) {
			error = stereod_open(camera, stream_types[i].name, STEREOD_WAIT,
			                     &bridge->readers[i]);
		}
	}
	if (!wanted[WAIT_GROUP]) {
		stereod_group_close(bridge->group);
		bridge->group = NULL;
	} else if (!bridge->group && !error) {
		error = stereod_group_open(
			(struct stereod_member[]){ { camera, "depth" }, { camera, "color" } }, 2,
			STEREOD_BY_SEQUENCE, STEREOD_WAIT, &bridge->group);
	}
	return error;
}

static void report_state(struct bridge *bridge, unsigned index, enum stereod_stream_state state)
{
	const char *lack = index == WAIT_GROUP     ? "colour or calibration"
	                   : index == STREAM_COLOR ? "colour"
	                                           : "calibration";

	if (state != STEREOD_NO_CALIBRATION)
		lack = state == STEREOD_NO_DAEMON ? "daemon" : "frames";
	if (state != bridge->states[index] && state != STEREOD_STREAMING)
		say(0, "%s has subscribers but no %s; see \"stereoctl status --camera %s\"",
		    index == WAIT_GROUP ? "the coloured cloud" : stream_types[index].name, lack,
		    bridge->options.camera);
	bridge->states[index] = state;
}

static void report_stamps(struct bridge *bridge, const struct stereod_frame *frame)
{
	if (!bridge->options.ros.mid_exposure || bridge->told_of_stamps ||
	    frame->sensor.known & STEREOD_KNOWN_MID_EXPOSURE)
		return;
	say(0, "frames that do not tell the middle of their exposure, like this one, keep the "
	       "driver's stamp");
	bridge->told_of_stamps = true;
}

static int serve_stream(struct bridge *bridge, enum stream_id stream)
{
	struct stereod_reader *reader = bridge->readers[stream];
	const struct stereod_frame *frame;
	int error = stereod_next(reader, 0, &frame);

	if (!error) {
		report_stamps(bridge, frame);
		topics_publish(&bridge->topics, stream, reader, frame);
	}
	report_state(bridge, stream, error ? stereod_state(reader) : STEREOD_STREAMING);
	return error == -EAGAIN ? 0 : error;
}

static int serve_group(struct bridge *bridge)
{
	const struct stereod_frame *frames[2];
	int error = stereod_group_next(bridge->group, 0, frames);

	if (!error) {
		report_stamps(bridge, frames[0]);
		topics_publish_colored_points(&bridge->topics, bridge->group, frames);
	}
	report_state(bridge, WAIT_GROUP,
	             error ? stereod_group_state(bridge->group) : STEREOD_STREAMING);
	return error == -EAGAIN ? 0 : error;
}

static int loop(struct bridge *bridge, int signal_fd)
{
	int error = follow_subscribers(bridge);

	while (!error) {
		/*
		 * Without a reader or group the descriptor is negative, which poll() passes over.
		 */
		struct pollfd waits[WAIT_COUNT] = {
			[WAIT_GROUP] = { stereod_group_fd(bridge->group), POLLIN, 0 },
			[WAIT_SIGNAL] = { signal_fd, POLLIN, 0 },
			[WAIT_MATCHED] = { bridge->node.matched_fd, POLLIN, 0 },
		};

		for (unsigned i = 0; i < STREAM_COUNT; i++)
			waits[i] = (struct pollfd){ stereod_fd(bridge->readers[i]), POLLIN, 0 };
		poll(waits, WAIT_COUNT, -1);
		if (waits[WAIT_SIGNAL].revents)
			return EXIT_SUCCESS;
		if (waits[WAIT_MATCHED].revents)
			error = follow_subscribers(bridge);
		for (unsigned i = 0; i < STREAM_COUNT && !error; i++)
			if (bridge->readers[i])
				error = serve_stream(bridge, i);
		if (bridge->group && !error)
			error = serve_group(bridge);
	}
	return explain(bridge, error);
}

static int run(struct bridge *bridge, const char *config, const char *reach)
{
	const struct options *options = &bridge->options;
	sigset_t signals;
	int status;

	/* Before Cyclone starts threads, which inherit the mask. */
	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	node_init(&bridge->node, options, config);
	topics_init(&bridge->topics, &bridge->node);
	/* An entry in the wrong layout would be misread by every other node. */
	if (options->distribution == DISTRO_UNKNOWN)
		say(0, "the topics work, but \"ros2 node list\" will not show the node; set "
		       "ROS_DISTRO or --distro to your ROS 2 distribution");
	else
		node_join_graph(&bridge->node);
	if (bridge->node.error) {
		status = say(EXIT_FAILURE,
		             "cannot start DDS: %s; check the network, ROS_STATIC_PEERS and "
		             "CYCLONEDDS_URI",
		             dds_strretcode(bridge->node.error));
	} else {
		say(0, "publishing under %s/ in domain %u, %s", options->ros.prefix,
		    options->domain, reach);
		status = loop(bridge, signalfd(-1, &signals, SFD_CLOEXEC));
	}
	node_finish(&bridge->node);
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		stereod_close(bridge->readers[i]);
	stereod_group_close(bridge->group);
	topics_finish(&bridge->topics);
	return status;
}

/* A daemon that is not there yet may come, but a bad name or a missing permission will not mend. */
static int check_daemon(const struct bridge *bridge)
{
	char *json;
	int error = stereod_status(bridge->options.camera, &json);
	int status = error ? explain(bridge, error) : EXIT_SUCCESS;

	free(json);
	return error == -ENOENT || error == -ETIMEDOUT || error == -ECONNRESET ? EXIT_SUCCESS
	                                                                       : status;
}

int main(int argc, char **argv)
{
	static struct bridge bridge;
	int status = options_parse(&bridge.options, argc, argv);
	const char *reach;
	char *config;

	if (status != OPTIONS_GO_ON)
		return status;
	config = discovery_config(&reach);
	if (!config)
		return EXIT_USAGE;
	status = check_daemon(&bridge);
	if (status == EXIT_SUCCESS)
		status = run(&bridge, config, reach);
	free(config);
	return status;
}
