/* A read-only HTTP server. Browsers pull frames, so a slow one only gets fewer. */
#include <arpa/inet.h>
#include <errno.h>
#include <event2/event.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <limits.h>
#include <netdb.h>
#include <string.h>
#include <unistd.h>

#include "view/pane.h"

#define MAX_ASKING 64
#define TIMEOUT_S 20
#define MAX_HEADERS 16384
#define HTTP_FORBIDDEN 403

static const unsigned char page[] = {
#include "page.inc"
};

struct view {
	const char *camera;
	struct event_base *base;
	char address[NI_MAXHOST];
	struct evconnlistener *listener;
	struct pane panes[STREAM_COUNT];

	/* One question to the daemon answers all the browsers that are waiting for its status. */
	struct evhttp_request *asking[MAX_ASKING];
	unsigned asking_count;
	struct background_call question;
	char *status;
	int status_error;
};

/* A page elsewhere can point a name of its own at this address; it cannot own these. */
static bool host_allowed(const struct view *view, const char *host)
{
	char own[HOST_NAME_MAX + 1] = "";
	struct in_addr numeric;
	size_t length;

	if (!host)
		return false;
	gethostname(own, sizeof(own) - 1);
	length = strlen(own);
	return *host == '[' || inet_pton(AF_INET, host, &numeric) == 1 ||
	       strcasecmp(host, "localhost") == 0 || strcasecmp(host, view->address) == 0 ||
	       (strncasecmp(host, own, length) == 0 &&
	        (!host[length] || strcasecmp(host + length, ".local") == 0));
}

static void reply(struct evhttp_request *request, int code, const char *type, const void *body,
                  size_t size)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);

	evhttp_add_header(headers, "Content-Type", type);
	evhttp_add_header(headers, "Cache-Control", "no-store");
	evhttp_add_header(headers, "X-Content-Type-Options", "nosniff");
	evhttp_add_header(headers, "Cross-Origin-Resource-Policy", "same-origin");
	evhttp_add_header(
		headers, "Content-Security-Policy",
		"default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
		"img-src data:; connect-src 'self'; frame-ancestors 'none'");
	evbuffer_add(evhttp_request_get_output_buffer(request), body, size);
	evhttp_send_reply(request, code, NULL, NULL);
}

static void reply_text(struct evhttp_request *request, int code, const char *text)
{
	reply(request, code, "text/plain; charset=utf-8", text, strlen(text));
}

static void ask_status(void *user)
{
	struct view *view = user;

	view->status_error = stereod_status(view->camera, &view->status);
}

/* libevent keeps a request whose browser has gone until it is answered. */
static void reply_to_askers(struct view *view, int error, const char *status)
{
	char text[512];

	for (unsigned i = 0; i < view->asking_count; i++) {
		if (error)
			reply_text(view->asking[i], HTTP_SERVUNAVAIL,
			           stereod_explain(view->camera, error, text, sizeof(text)));
		else
			reply(view->asking[i], HTTP_OK, "application/json", status, strlen(status));
	}
	view->asking_count = 0;
}

static void on_status(void *user)
{
	struct view *view = user;

	reply_to_askers(view, view->status_error, view->status);
	free(view->status);
}

static void reply_status(struct view *view, struct evhttp_request *request)
{
	if (view->asking_count < MAX_ASKING && background_start(&view->question))
		view->asking[view->asking_count++] = request;
	else
		reply_text(request, HTTP_SERVUNAVAIL,
		           "too many requests are waiting for the daemon");
}

static void reply_frame(struct pane *pane, struct evhttp_request *request)
{
	const char *has =
		evhttp_find_header(evhttp_request_get_input_headers(request), "If-None-Match");
	size_t size;

	pane_refresh(pane);
	size = evbuffer_get_length(pane->preview);
	if (!size || (has && strcmp(has, pane->tag) == 0)) {
		reply_text(request, size ? HTTP_NOTMODIFIED : HTTP_NOCONTENT, "");
		return;
	}
	evhttp_add_header(evhttp_request_get_output_headers(request), "ETag", pane->tag);
	reply(request, HTTP_OK, "application/octet-stream", evbuffer_pullup(pane->preview, -1),
	      size);
}

static void on_request(struct evhttp_request *request, void *argument)
{
	struct view *view = argument;
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
	enum stream_id stream = STREAM_COUNT;

	path = path ? path : "";
	if (strncmp(path, "/frame/", 7) == 0)
		stream = stream_named(path + 7, strlen(path + 7));
	if (!host_allowed(view, evhttp_request_get_host(request)))
		reply_text(request, HTTP_FORBIDDEN,
		           "Use the machine's address, its own name or localhost.\n");
	else if (stream < STREAM_COUNT)
		reply_frame(&view->panes[stream], request);
	else if (strcmp(path, "/status") == 0)
		reply_status(view, request);
	else if (strcmp(path, "/") == 0)
		reply(request, HTTP_OK, "text/html; charset=utf-8", page, sizeof(page));
	else
		reply_text(request, HTTP_NOTFOUND, "The live view is at /.\n");
}

static void on_tick(evutil_socket_t fd, short what, void *argument)
{
	struct view *view = argument;

	if (interrupted)
		event_base_loopbreak(view->base);
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		pane_tend(&view->panes[i]);
	evconnlistener_enable(view->listener);
}

/* Out of descriptors, the socket stays readable: leave it alone until the next tick. */
static void on_accept_failed(struct evconnlistener *listener, void *argument)
{
	evconnlistener_disable(listener);
}

/* Takes "PORT", "ADDRESS:PORT" or "[ADDRESS]:PORT". Returns the port, or -1. */
static long parse_listen(const char *text, char *address, size_t size)
{
	const char *colon = strrchr(text, ':'), *digits = colon ? colon + 1 : text;
	int bracket = colon && *text == '[' && colon[-1] == ']';
	char *end;
	long port = strtol(digits, &end, 10);

	if (colon)
		snprintf(address, size, "%.*s", (int)(colon - text) - 2 * bracket, text + bracket);
	else
		snprintf(address, size, "127.0.0.1");
	return end == digits || *end || !*address || port > UINT16_MAX ? -1 : port;
}

static int serve(struct view *view, struct evhttp *http, uint16_t port, enum stream_id first)
{
	struct evhttp_bound_socket *bound =
		evhttp_bind_socket_with_handle(http, view->address, port);
	const char *stream = first == STREAM_RAW ? "" : "#rect";
	bool six = strchr(view->address, ':');
	struct sockaddr_in6 where = { 0 }; /* the port lies at the same place for IPv4 */
	socklen_t size = sizeof(where);
	struct event *tick;

	if (!bound)
		return complain("cannot listen on %s port %u: %s; choose another with --listen",
		                view->address, port, errno ? strerror(errno) : "no such address");
	getsockname(evhttp_bound_socket_get_fd(bound), (struct sockaddr *)&where, &size);
	view->listener = evhttp_bound_socket_get_listener(bound);
	evconnlistener_set_error_cb(view->listener, on_accept_failed);
	evhttp_set_allowed_methods(http, EVHTTP_REQ_GET);
	evhttp_set_max_headers_size(http, MAX_HEADERS);
	evhttp_set_max_body_size(http, 0);
	evhttp_set_timeout(http, TIMEOUT_S);
	evhttp_set_gencb(http, on_request, view);
	tick = must(event_new(view->base, -1, EV_PERSIST, on_tick, view));
	event_add(tick, &(struct timeval){ .tv_usec = 250000 });
	printf("http://%s%s%s:%u/%s\n", six ? "[" : "", view->address, six ? "]" : "",
	       ntohs(where.sin6_port), stream);
	fflush(stdout);
	event_base_dispatch(view->base);
	event_free(tick);
	return EXIT_SUCCESS;
}

static void ignore_log(int severity, const char *message)
{
}

int command_view(const struct arguments *arguments)
{
	static struct view view;
	long port = parse_listen(arguments->listen, view.address, sizeof(view.address));
	struct evhttp *http;
	struct input input;
	int status;

	if (port < 0)
		return say(EXIT_USAGE,
		           "--listen takes PORT or ADDRESS:PORT, as in 0.0.0.0:8080, not \"%s\"",
		           arguments->listen);
	/* Find a wrong name or a missing permission now, rather than in the browser. */
	status = input_open(&input, arguments->camera, arguments->stream, 0);
	stereod_close(input.reader);
	if (status)
		return status;
	catch_interrupts();
	event_set_log_callback(ignore_log);
	view.base = must(event_base_new());
	http = must(evhttp_new(view.base));
	view.camera = arguments->camera;
	background_init(&view.question, view.base, ask_status, on_status, &view);
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		pane_init(&view.panes[i], view.base, view.camera, i);
	errno = 0;
	status = serve(&view, http, (uint16_t)port, arguments->streams[0]);
	reply_to_askers(&view, -ESHUTDOWN, NULL);
	background_finish(&view.question);
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		pane_finish(&view.panes[i]);
	evhttp_free(http);
	event_base_free(view.base);
	return status;
}
