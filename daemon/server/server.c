#include "server/server.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/log.h"
#include "base/timer.h"
#include "ring/message.h"
#include "server/peer.h"
#include "server/status.h"

/* Connections that have not spoken yet; a newcomer displaces the oldest. */
#define MAX_SILENT 16
#define SILENCE_NS (5 * NS_PER_S)
#define MAX_ASKING 8
/* Descriptors that readers must leave for the cameras, rings and files. */
#define RESERVED_FDS (32 + MAX_SILENT + MAX_ASKING)
#define PAUSE_NS (100 * NS_PER_MS)

enum role {
	SILENT,
	READING,
	ASKING,
	ROLE_COUNT
};

struct connection {
	struct server *server;
	TAILQ_ENTRY(connection) link;
	enum role role;
	int fd;
	struct event *event;
	struct stream *stream;
	struct subscriber subscriber;
	pid_t pid;
	char name[20];
};

struct server {
	struct event_base *base;
	struct pipeline *pipeline;
	struct event *accepting, *resume;
	unsigned max_readers;
	struct doorbell_pool doorbells;
	bool told_of_limit;
	TAILQ_HEAD(, connection) connections[ROLE_COUNT];
	unsigned count[ROLE_COUNT];
};

static void enlist(struct connection *connection, enum role role)
{
	connection->role = role;
	TAILQ_INSERT_TAIL(&connection->server->connections[role], connection, link);
	connection->server->count[role]++;
}

static void delist(struct connection *connection)
{
	TAILQ_REMOVE(&connection->server->connections[connection->role], connection, link);
	connection->server->count[connection->role]--;
}

static void change_role(struct connection *connection, enum role role)
{
	delist(connection);
	enlist(connection, role);
	event_remove_timer(connection->event);
}

static void drop(struct connection *connection)
{
	if (connection->role == READING) {
		stream_unsubscribe(connection->stream, &connection->subscriber);
		pipeline_readers_changed(connection->server->pipeline);
	}
	delist(connection);
	event_free(connection->event);
	peer_close(connection->fd);
	free(connection);
}

static void answer_and_drop(void *user, int error, const char *text)
{
	struct connection *connection = user;

	if (message_send_text(connection->fd, text))
		message_send(connection->fd, PROTO_DONE, error, -1);
	drop(connection);
}

static int become_reader(struct connection *connection, const struct peer_request *request)
{
	struct server *server = connection->server;
	enum stream_id id = stream_named(request->text, strlen(request->text));
	int error;

	if (id == STREAM_COUNT)
		return -ENOSR;
	connection->stream = &server->pipeline->streams[id];
	if (server->count[READING] >= server->max_readers) {
		if (!server->told_of_limit)
			log_line(LOG_WARNING, "refusing readers beyond the limit of %u",
			         server->max_readers);
		server->told_of_limit = true;
		return -EUSERS;
	}
	error = stream_subscribe(connection->stream, &connection->subscriber, connection->fd,
	                         request->head.value & PROTO_WANTS_DOORBELL ? &server->doorbells
	                                                                    : NULL);
	if (error)
		return error == -ECONNRESET ? error : -EUSERS;
	change_role(connection, READING);
	connection->pid = peer_identify(connection->fd, connection->name, sizeof(connection->name));
	pipeline_readers_changed(server->pipeline);
	return message_send(connection->fd, PROTO_DONE, 0, -1) ? 0 : -ECONNRESET;
}

static void answer_status(struct connection *connection)
{
	const struct server *server = connection->server;
	const struct connection *each;
	struct json json;
	char *text;

	json_init(&json);
	json_open(&json, NULL, '{');
	status_write_pipeline(&json, server->pipeline);
	json_integer(&json, "max_readers", server->max_readers);
	json_open(&json, "readers", '[');
	TAILQ_FOREACH(each, &server->connections[READING], link)
		status_write_reader(&json, each->stream, &each->subscriber, each->pid, each->name);
	json_close(&json, ']');
	json_close(&json, '}');
	text = json_finish(&json);
	answer_and_drop(connection, 0, text);
	free(text);
}

/* The answer comes later, and the connection waits for it even if its peer does not. */
static void ask_camera(struct connection *connection, char *text)
{
	const char *name = strsep(&text, "=");

	if (connection->server->count[ASKING] >= MAX_ASKING) {
		answer_and_drop(connection, -EBUSY,
		                "the camera is still busy with other control requests; try again");
		return;
	}
	change_role(connection, ASKING);
	event_del(connection->event);
	pipeline_control(connection->server->pipeline, name, text, answer_and_drop, connection);
}

/* One message for each pass of the loop, so that no peer can keep it from the frames. */
static void on_message(evutil_socket_t fd, short what, void *argument)
{
	struct connection *connection = argument;
	struct peer_request request;
	int error = what & EV_READ ? peer_receive(fd, &request) : -ETIMEDOUT;

	if (error == -EAGAIN)
		return;
	if (error) {
		answer_and_drop(connection, error, "");
	} else if (connection->role == READING) {
		if (request.head.type != PROTO_ATTACH ||
		    !stream_attach(connection->stream, &connection->subscriber))
			answer_and_drop(connection, -EPROTO, "");
	} else if (request.head.type == PROTO_STATUS) {
		answer_status(connection);
	} else if (request.head.type == PROTO_CONTROL) {
		ask_camera(connection, request.text);
	} else {
		error = request.head.type == PROTO_OPEN ? become_reader(connection, &request)
		                                        : -EPROTO;
		if (error)
			answer_and_drop(connection, error, "");
	}
}

static void on_connection(evutil_socket_t listen_fd, short what, void *argument)
{
	struct server *server = argument;
	struct connection *connection;
	int fd = accept4(listen_fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd < 0) {
		/* Out of descriptors or memory, the socket stays readable: do not spin on it. */
		if (errno != EAGAIN && errno != ECONNABORTED) {
			event_del(server->accepting);
			timer_start(server->resume, PAUSE_NS);
		}
		return;
	}
	if (server->count[SILENT] >= MAX_SILENT)
		drop(TAILQ_FIRST(&server->connections[SILENT]));
	connection = xcalloc(1, sizeof(*connection));
	connection->server = server;
	connection->fd = fd;
	connection->event =
		must(event_new(server->base, fd, EV_READ | EV_PERSIST, on_message, connection));
	enlist(connection, SILENT);
	timer_start(connection->event, SILENCE_NS);
}

static void on_resume(evutil_socket_t fd, short what, void *argument)
{
	struct server *server = argument;

	event_add(server->accepting, NULL);
}

/* The limit also caps the descriptors that may be in flight to readers, so take all there is. */
static void share_out_descriptors(struct server *server)
{
	struct rlimit limit = { 0, 0 };
	rlim_t spare;

	getrlimit(RLIMIT_NOFILE, &limit);
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
	spare = limit.rlim_cur > RESERVED_FDS ? limit.rlim_cur - RESERVED_FDS : 1;
	server->max_readers = (unsigned)MIN(spare, SERVER_MAX_READERS);
	/* A reader can do without a doorbell, so doorbells get what the sockets leave. */
	server->doorbells.room = (unsigned)MIN(
		(spare - server->max_readers) / DOORBELL_LISTENER_FDS, SERVER_MAX_READERS);
}

struct server *server_new(struct event_base *base, int listen_fd, struct pipeline *pipeline)
{
	struct server *server = xcalloc(1, sizeof(*server));

	peer_init();
	server->base = base;
	server->pipeline = pipeline;
	server->doorbells.closer = worker_new(base, "closer", false);
	share_out_descriptors(server);
	if (server->max_readers < SERVER_MAX_READERS)
		log_line(LOG_WARNING,
		         "the limit on open files leaves room for only %u readers; raise it for "
		         "more",
		         server->max_readers);
	for (unsigned role = 0; role < ROLE_COUNT; role++)
		TAILQ_INIT(&server->connections[role]);
	server->accepting =
		must(event_new(base, listen_fd, EV_READ | EV_PERSIST, on_connection, server));
	server->resume = must(evtimer_new(base, on_resume, server));
	event_add(server->accepting, NULL);
	return server;
}

void server_free(struct server *server)
{
	for (unsigned role = 0; role < ROLE_COUNT; role++) {
		struct connection *next = TAILQ_FIRST(&server->connections[role]);

		while (next) {
			struct connection *connection = next;

			next = TAILQ_NEXT(connection, link);
			drop(connection);
		}
	}
	worker_free(server->doorbells.closer);
	event_free(server->accepting);
	event_free(server->resume);
	free(server);
}
