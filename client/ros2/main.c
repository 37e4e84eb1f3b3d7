/* stereod-ros2: reads each of a camera's streams while its ROS 2 topics have subscribers. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>

#include "common/program.h"
#include "discovery.h"
#include "topics.h"

const char program_name[] = "stereod-ros2";

/* What is waited on: each input, and then these. */
enum {
	WAIT_SIGNAL = INPUT_COUNT,
	WAIT_MATCHED,
	WAIT_COUNT
};

struct bridge {
	struct options options;
	char *dds_config;
	struct node node;
	struct topics topics;
	struct stereod_group *inputs[INPUT_COUNT];
	enum stereod_stream_state states[INPUT_COUNT]; /* as last reported */
	bool told_of_stamps;
};

static int explain(const struct bridge *bridge, int error)
{
	char text[512];

	return say(error == -EINVAL ? EXIT_USAGE : EXIT_FAILURE, "%s",
	           stereod_explain(bridge->options.camera, error, text, sizeof(text)));
}

static int open_input(struct bridge *bridge, unsigned input)
{
	const char *camera = bridge->options.camera;
	bool both = input == INPUT_COLORED_DEPTH;
	struct stereod_member members[] = {
		{ camera, stream_types[both ? STREAM_DEPTH : input].name }, { camera, "color" }
	};

	return stereod_group_open(members, both ? 2 : 1, STEREOD_BY_SEQUENCE, STEREOD_WAIT,
	                          &bridge->inputs[input]);
}

static int follow_subscribers(struct bridge *bridge)
{
	bool wanted[INPUT_COUNT];
	eventfd_t count;
	int error = 0;

	eventfd_read(bridge->node.matched_fd, &count);
	topics_wanted(&bridge->topics, bridge->states, wanted);
	for (unsigned i = 0; i < INPUT_COUNT && !error; i++) {
		if (!wanted[i]) {
			stereod_group_close(bridge->inputs[i]);
			bridge->inputs[i] = NULL;
			bridge->states[i] = STEREOD_STREAMING;
		} else if (!bridge->inputs[i]) {
			error = open_input(bridge, i);
		}
	}
	return error;
}

static void change_state(struct bridge *bridge, unsigned input, enum stereod_stream_state state)
{
	const char *lack = input == INPUT_COLORED_DEPTH ? "colour or calibration"
	                   : input == STREAM_COLOR      ? "colour"
	                                                : "calibration";

	if (state != STEREOD_NO_CALIBRATION)
		lack = state == STEREOD_NO_DAEMON ? "daemon" : "frames";
	if (state != STEREOD_STREAMING)
		say(0, "%s has subscribers but no %s; see \"stereoctl status --camera %s\"",
		    input == INPUT_COLORED_DEPTH ? "the coloured cloud" : stream_types[input].name,
		    lack, bridge->options.camera);
	bridge->states[input] = state;
	/* What came along with this input may now need another, or no longer. */
	eventfd_write(bridge->node.matched_fd, 1);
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

static int serve(struct bridge *bridge, unsigned input)
{
	struct stereod_group *group = bridge->inputs[input];
	const struct stereod_frame *frames[2];
	int error = stereod_group_next(group, 0, frames);
	enum stereod_stream_state state = error ? stereod_group_state(group) : STEREOD_STREAMING;

	if (!error) {
		report_stamps(bridge, frames[0]);
		topics_publish(&bridge->topics, input, group, frames);
	}
	if (state != bridge->states[input])
		change_state(bridge, input, state);
	return error == -EAGAIN ? 0 : error;
}

static int loop(struct bridge *bridge, int signal_fd)
{
	int error = follow_subscribers(bridge);

	while (!error) {
		struct pollfd waits[WAIT_COUNT] = {
			[WAIT_SIGNAL] = { signal_fd, POLLIN, 0 },
			[WAIT_MATCHED] = { bridge->node.matched_fd, POLLIN, 0 },
		};

		/* Without a group the descriptor is negative, which poll() passes over. */
		for (unsigned i = 0; i < INPUT_COUNT; i++)
			waits[i] =
				(struct pollfd){ stereod_group_fd(bridge->inputs[i]), POLLIN, 0 };
		poll(waits, WAIT_COUNT, -1);
		if (waits[WAIT_SIGNAL].revents)
			return EXIT_SUCCESS;
		if (waits[WAIT_MATCHED].revents)
			error = follow_subscribers(bridge);
		for (unsigned i = 0; i < INPUT_COUNT && !error; i++)
			if (bridge->inputs[i])
				error = serve(bridge, i);
	}
	return explain(bridge, error);
}

/* A daemon that is not there yet may come, but a bad name or a missing permission will not mend. */
static void check_daemon(const struct bridge *bridge)
{
	char *json;
	int error = stereod_status(bridge->options.camera, &json);
	int status = error ? explain(bridge, error) : EXIT_SUCCESS;

	free(json);
	if (error && error != -ENOENT && error != -ETIMEDOUT && error != -ECONNRESET)
		exit(status);
}

/* Before Cyclone starts threads, which inherit the mask. */
static int catch_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return signalfd(-1, &signals, SFD_CLOEXEC);
}

int main(int argc, char **argv)
{
	static struct bridge bridge;
	struct options *options = &bridge.options;
	int signal_fd, status;
	const char *reach;

	options_parse(options, argc, argv);
	bridge.dds_config = discovery_config(&reach);
	check_daemon(&bridge);
	signal_fd = catch_signals();
	node_init(&bridge.node, options, bridge.dds_config);
	free(bridge.dds_config);
	topics_init(&bridge.topics, &bridge.node);
	/* An entry in the wrong layout would be misread by every other node. */
	if (options->distribution == DISTRO_UNKNOWN)
		say(0, "the topics work, but \"ros2 node list\" will not show the node; set "
		       "ROS_DISTRO or --distro to your ROS 2 distribution");
	else
		node_join_graph(&bridge.node);
	say(0, "publishing under %s/ in domain %u, %s", options->ros.prefix, options->domain,
	    reach);
	status = loop(&bridge, signal_fd);
	node_finish(&bridge.node);
	for (unsigned i = 0; i < INPUT_COUNT; i++)
		stereod_group_close(bridge.inputs[i]);
	topics_finish(&bridge.topics);
	return status;
}
