/*
 * usb_camera PORT VENDOR:PRODUCT SERIAL FPS [sync-selector] [bad-table] MODE... [/ MODE...]...
 *
 * A MODE is FOURCC:WIDTH:HEIGHT:BYTES_PER_PIXEL:FILE, and "/" begins another node. Exiting unplugs
 * the camera. Letters on stdin: m mutes it, u unmutes it, s cuts the next frame short, and h leaves
 * the next control write unanswered.
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/usb/ch9.h>
#include <linux/usb/video.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "camera.h"

#define MAX_PENDING 32
#define PROBE_SIZE 26

enum {
	SUBMIT = 1,
	UNLINK,
	SUBMIT_REPLY,
	UNLINK_REPLY
};

/* USB/IP, big-endian. In an UNLINK, `first` is the victim; in a reply, it is the status. */
struct header {
	uint32_t command, number, device, direction, endpoint, first, length, unused[3];
	struct usb_ctrlrequest setup;
};

static struct camera camera;
static int bus;
static bool muted, cut_short, hang;

/* One node streams at a time, so all bulk requests are its own. */
static struct header pending[MAX_PENDING];
static unsigned pending_count;
static uint8_t *payload;
static size_t payload_size, payload_sent;

static void reply(uint32_t command, uint32_t number, int status, const void *data, size_t size)
{
	struct header header = { htonl(command), number, .first = htonl((uint32_t)status),
		                 .length = htonl((uint32_t)size) };

	if (send(bus, &header, sizeof(header), 0) < 0 ||
	    (data && size && send(bus, data, size, 0) < 0))
		err(1, "send");
}

static int streaming_request(struct node *node, const struct usb_ctrlrequest *setup, uint8_t *data)
{
	const struct mode *mode = &node->modes[node->chosen];

	if (setup->bRequest == UVC_SET_CUR) {
		for (unsigned i = 0; i < node->mode_count; i++)
			if (node->modes[i].format_index == data[2] &&
			    node->modes[i].frame_index == data[3])
				node->chosen = i;
		node->streaming = setup->wValue >> 8 == UVC_VS_COMMIT_CONTROL;
		return PROBE_SIZE;
	}
	memcpy(data,
	       (const uint8_t[PROBE_SIZE]){
		       U16(0), mode->format_index, mode->frame_index,
		       U32(10000000 / camera.fps), [18] = U32(mode->frame_size),
		       U32(mode->frame_size + PAYLOAD_HEADER) },
	       PROBE_SIZE);
	return PROBE_SIZE;
}

static int control_request(const struct usb_ctrlrequest *setup, uint8_t *data)
{
	unsigned interface = setup->wIndex & 0x7f;

	if ((setup->bRequestType & USB_TYPE_MASK) == USB_TYPE_CLASS) {
		if (interface == 0)
			return unit_request(&camera, setup->wIndex >> 8, setup->wValue >> 8,
			                    setup->bRequest, data);
		return streaming_request(&camera.nodes[interface - 1], setup, data);
	}
	if (setup->bRequest == USB_REQ_GET_DESCRIPTOR)
		return describe(&camera, setup->wValue >> 8, setup->wValue & 0xff, data);
	if (setup->bRequest == USB_REQ_CLEAR_FEATURE && interface > 0) {
		camera.nodes[interface - 1].streaming = false;
		payload_sent = payload_size;
	}
	return setup->bRequest == USB_REQ_GET_STATUS ? 2 : 0;
}

static void forget(unsigned index)
{
	memmove(pending + index, pending + index + 1, (--pending_count - index) * sizeof(*pending));
}

static void serve_request(void)
{
	uint8_t data[4096] = { 0 };
	struct header header;
	size_t length;
	int size;

	if (recv(bus, &header, sizeof(header), MSG_WAITALL) != sizeof(header))
		errx(1, "detached");
	if (ntohl(header.command) == UNLINK) {
		for (unsigned i = 0; i < pending_count; i++)
			if (pending[i].number == header.first)
				forget(i);
		reply(UNLINK_REPLY, header.number, -ECONNRESET, NULL, 0);
		return;
	}
	if (header.endpoint) {
		pending[pending_count++] = header;
		return;
	}
	length = ntohl(header.length);
	if (!header.direction && length && recv(bus, data, length, MSG_WAITALL) < 0)
		err(1, "recv");
	if (hang && header.setup.bRequest == UVC_SET_CUR && header.setup.wIndex >> 8) {
		hang = false;
		puts("hanging");
		return;
	}
	size = control_request(&header.setup, data);
	if (size != STALL && (size_t)size < length)
		length = (size_t)size;
	reply(SUBMIT_REPLY, header.number, size == STALL ? -EPIPE : 0,
	      header.direction ? data : NULL, size == STALL ? 0 : length);
}

/* A frame is one payload, behind a header with the toggling frame id and the end-of-frame bit. */
static void begin_frame(const struct mode *mode, uint64_t tick)
{
	static uint8_t id;

	free(payload);
	payload = malloc(mode->frame_size + PAYLOAD_HEADER);
	if (!payload)
		err(1, "malloc");
	payload[0] = PAYLOAD_HEADER;
	payload[1] = UVC_STREAM_EOH | UVC_STREAM_EOF | (id ^= UVC_STREAM_FID);
	memcpy(payload + PAYLOAD_HEADER, mode->frames + tick % mode->frame_count * mode->frame_size,
	       mode->frame_size);
	payload_size = PAYLOAD_HEADER + (cut_short ? 99 : mode->frame_size);
	payload_sent = 0;
	cut_short = false;
}

/* Returns the milliseconds until the next frame. */
static int send_frames(void)
{
	static uint64_t last_tick;
	struct timespec now;
	uint64_t ms, period = 1000 / camera.fps;

	clock_gettime(CLOCK_MONOTONIC, &now);
	ms = (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
	for (unsigned i = 0; i < camera.node_count; i++)
		if (camera.nodes[i].streaming && !muted && pending_count &&
		    payload_sent == payload_size && ms / period != last_tick)
			begin_frame(&camera.nodes[i].modes[camera.nodes[i].chosen], ms / period);
	last_tick = ms / period;
	for (; pending_count && payload_sent < payload_size; forget(0)) {
		size_t size = payload_size - payload_sent < ntohl(pending->length)
		                      ? payload_size - payload_sent
		                      : ntohl(pending->length);

		reply(SUBMIT_REPLY, pending->number, 0, payload + payload_sent, size);
		payload_sent += size;
	}
	return (int)(period - ms % period);
}

static unsigned next_number(char **text, int base)
{
	unsigned value = (unsigned)strtoul(*text, text, base);

	*text += **text == ':';
	return value;
}

static void add_mode(struct node *node, char *text)
{
	struct mode *mode = &node->modes[node->mode_count++];
	struct stat status;
	int fd;

	snprintf(mode->fourcc, sizeof(mode->fourcc), "%-4.4s", strsep(&text, ":"));
	mode->format_index = mode->frame_index = 1;
	if (mode > node->modes && strcmp(mode->fourcc, mode[-1].fourcc) == 0) {
		mode->format_index = mode[-1].format_index;
		mode->frame_index = mode[-1].frame_index + 1;
	} else if (mode > node->modes) {
		mode->format_index = mode[-1].format_index + 1;
	}
	mode->width = next_number(&text, 10);
	mode->height = next_number(&text, 10);
	mode->pixel_size = next_number(&text, 10);
	mode->frame_size = (size_t)mode->width * mode->height * mode->pixel_size;
	fd = open(text, O_RDONLY);
	if (fd < 0 || fstat(fd, &status) < 0)
		err(1, "%s", text);
	mode->frames = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
	mode->frame_count = (size_t)status.st_size / mode->frame_size;
}

static void plug_in(const char *port)
{
	int ends[2], attach = open("/sys/devices/platform/vhci_hcd.0/attach", O_WRONLY);

	/* The last two numbers are a device id and "high speed". */
	if (attach < 0 || socketpair(AF_UNIX, SOCK_STREAM, 0, ends) < 0 ||
	    dprintf(attach, "%s %d 1 3", port, ends[1]) < 0)
		err(1, "attach");
	close(ends[1]);
	bus = ends[0];
}

int main(int argc, char **argv)
{
	if (argc < 6)
		errx(2, "see the top of main.c for the arguments");
	setvbuf(stdout, NULL, _IOLBF, 0);
	camera = (struct camera){ .serial = argv[3],
		                  .fps = next_number(&argv[4], 10),
		                  .node_count = 1 };
	camera.vendor = next_number(&argv[2], 16);
	camera.product = next_number(&argv[2], 16);
	for (int i = 5; i < argc; i++) {
		camera.sync_selector |= strcmp(argv[i], "sync-selector") == 0;
		camera.bad_table |= strcmp(argv[i], "bad-table") == 0;
		camera.node_count += strcmp(argv[i], "/") == 0;
		if (strchr(argv[i], ':'))
			add_mode(&camera.nodes[camera.node_count - 1], argv[i]);
	}
	plug_in(argv[1]);
	for (;;) {
		struct pollfd waits[] = { { bus, POLLIN, 0 }, { STDIN_FILENO, POLLIN, 0 } };
		char letter = 0;

		poll(waits, 2, send_frames());
		if (waits[0].revents)
			serve_request();
		if (waits[1].revents && read(STDIN_FILENO, &letter, 1) != 1)
			return 0;
		muted = letter == 'm' || (muted && letter != 'u');
		cut_short |= letter == 's';
		hang |= letter == 'h';
	}
}
