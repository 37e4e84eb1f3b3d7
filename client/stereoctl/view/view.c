/* A read-only HTTP server. Browsers pull frames, so a slow one only gets fewer. */
#include <arpa/inet.h>
#include <errno.h>
#include <event2/event.h>
#include <event2/http.h>
#include <limits.h>
#include <netdb.h>
#include <string.h>
#include <unistd.h>

#include "view/feed.h"

#define IDLE_NS (3 * NS_PER_S)
#define TIMEOUT_S 20
#define MAX_HEADERS 16384
#define HTTP_FORBIDDEN 403

static const unsigned char page[] = {
#include "page.inc"
};

struct view {
	const struct arguments *arguments;
	struct event_base *base;
	char address[NI_MAXHOST];
	struct feed feeds[STREAM_COUNT];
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

static void reply_status(const struct view *view, struct evhttp_request *request)
{
	char *json, text[512];
	int error = stereod_status(view->arguments->camera, &json);

	if (error)
		reply_text(request, HTTP_SERVUNAVAIL,
		           stereod_explain(view->arguments->camera, error, text, sizeof(text)));
	else
		reply(request, HTTP_OK, "application/json", json, strlen(json));
	free(json);
}

static void reply_frame(struct feed *feed, struct evhttp_request *request)
{
	const char *has =
		evhttp_find_header(evhttp_request_get_input_headers(request), "If-None-Match");
	size_t size;

	feed_refresh(feed);
	size = evbuffer_get_length(feed->picture);
	if (!size || (has && strcmp(has, feed->tag) == 0)) {
		reply_text(request, size ? HTTP_NOTMODIFIED : HTTP_NOCONTENT, "");
		return;
	}
	evhttp_add_header(evhttp_request_get_output_headers(request), "ETag", feed->tag);
	reply(request, HTTP_OK, "application/octet-stream", evbuffer_pullup(feed->picture, -1),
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
		reply_frame(&view->feeds[stream], request);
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
		if (now_ns() - view->feeds[i].asked_ns > IDLE_NS)
			feed_close(&view->feeds[i]);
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

static int serve(struct view *view, struct evhttp *http, uint16_t port)
{
	struct evhttp_bound_socket *bound =
		evhttp_bind_socket_with_handle(http, view->address, port);
	const char *stream = view->arguments->streams[0] == STREAM_RAW ? "" : "#rect";
	bool six = strchr(view->address, ':');
	struct sockaddr_in6 where = { 0 }; /* the port lies at the same place for IPv4 */
	socklen_t size = sizeof(where);
	struct event *tick;

	if (!bound)
		return complain("cannot listen on %s port %u: %s; choose another with --listen",
		                view->address, port, errno ? strerror(errno) : "no such address");
	getsockname(evhttp_bound_socket_get_fd(bound), (struct sockaddr *)&where, &size);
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
	struct view view = { .arguments = arguments };
	long port = parse_listen(arguments->listen, view.address, sizeof(view.address));
	struct evhttp *http;
	struct input input;
	int status;

	if (port < 0) {
		complain("--listen takes PORT or ADDRESS:PORT, as in 0.0.0.0:8080, not \"%s\"",
		         arguments->listen);
		return EXIT_USAGE;
	}
	/* Find a wrong name or a missing permission now, rather than in the browser. */
	status = input_open(&input, arguments->camera, arguments->stream, 0);
	stereod_close(input.reader);
	if (status)
		return status;
	signal(SIGPIPE, SIG_IGN);
	catch_interrupts();
	event_set_log_callback(ignore_log);
	view.base = must(event_base_new());
	http = must(evhttp_new(view.base));
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		view.feeds[i] = (struct feed){ .camera = arguments->camera,
			                       .stream = i,
			                       .picture = must(evbuffer_new()) };
	errno = 0;
	status = serve(&view, http, (uint16_t)port);
	for (unsigned i = 0; i < STREAM_COUNT; i++) {
		feed_close(&view.feeds[i]);
		evbuffer_free(view.feeds[i].picture);
	}
	evhttp_free(http);
	event_base_free(view.base);
	return status;
}
