/*
 * usb_camera PORT VENDOR:PRODUCT SERIAL FPS [FLAG]... MODE... [/ MODE...]...
 *
 * A FLAG is sync-selector, bad-table, metadata, packets or sensor; camera.h explains them. A MODE
 * is FOURCC[@FPS]:WIDTH:HEIGHT:BYTES_PER_PIXEL:FILE, and "/" begins another node. Exiting unplugs
 * the camera. Letters on stdin: m mutes it, u unmutes it, s cuts the next frame short, h leaves the
 * next control write unanswered, b makes it busy, n turns the metadata off or on, and + and -
 * change the light sixteenfold.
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
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "camera.h"

#define MAX_PENDING 32
#define PACKET_DATA 4
#define PROBE_SIZE 26
#define MOST_DELAY_US 10000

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
static bool muted, hang;

/* One node streams at a time, so all bulk requests are its own. */
static struct header pending[MAX_PENDING];
static unsigned pending_count;
static uint8_t *payload;
static size_t payload_size, payload_sent;
static int64_t payload_due_us;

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
	       (const uint8_t[PROBE_SIZE]){ U16(0), mode->format_index, mode->frame_index,
	                                    U32(10000000 / mode->fps), [18] = U32(mode->frame_size),
	                                    U32(mode->frame_size + MAX_PAYLOAD_HEADER) },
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

static void begin_frame(const struct mode *mode, uint64_t tick)
{
	static unsigned short seed[3] = { 1 };

	free(payload);
	payload = malloc(mode->frame_size + MAX_PAYLOAD_HEADER);
	if (!payload)
		err(1, "malloc");
	payload_size = write_payload(&camera, mode, tick, payload);
	payload_sent = 0;
	payload_due_us = now_us() + (camera.metadata ? nrand48(seed) % MOST_DELAY_US : 0);
	camera.cut_short = false;
}

static void send_part(void)
{
	size_t size = MIN(payload_size - payload_sent, ntohl(pending->length));

	reply(SUBMIT_REPLY, pending->number, 0, payload + payload_sent, size);
	payload_sent += size;
}

static void send_packet(void)
{
	uint8_t packet[MAX_PAYLOAD_HEADER + PACKET_DATA];
	size_t header = payload[0], start = MAX(payload_sent, header);

	payload_sent = MIN(start + PACKET_DATA, payload_size);
	memcpy(packet, payload, header);
	memcpy(packet + header, payload + start, payload_sent - start);
	if (payload_sent < payload_size)
		packet[1] &= (uint8_t)~UVC_STREAM_EOF;
	reply(SUBMIT_REPLY, pending->number, 0, packet, header + payload_sent - start);
}

/* Returns the microseconds until there is more to do. */
static int64_t send_frames(void)
{
	static int64_t last_tick;
	const struct node *node = camera.nodes;
	int64_t now = now_us(), period;

	for (unsigned i = 0; i < camera.node_count; i++)
		node = camera.nodes[i].streaming ? &camera.nodes[i] : node;
	period = 1000000 / node->modes[node->chosen].fps;
	if (node->streaming && !muted && pending_count && payload_sent == payload_size &&
	    now / period != last_tick)
		begin_frame(&node->modes[node->chosen], (uint64_t)(now / period));
	last_tick = now / period;
	if (camera.metadata && now < payload_due_us)
		return payload_due_us - now;
	for (; pending_count && payload_sent < payload_size; forget(0)) {
		if (camera.packets)
			send_packet();
		else
			send_part();
	}
	return period - now % period;
}

static unsigned next_number(char **text, int base)
{
	unsigned value = (unsigned)strtoul(*text, text, base);

	*text += **text == ':';
	return value;
}

static void add_mode(struct node *node, char *text, unsigned fps)
{
	struct mode *mode = &node->modes[node->mode_count++];
	char *rate = strsep(&text, ":");
	struct stat status;
	int fd;

	snprintf(mode->fourcc, sizeof(mode->fourcc), "%-4.4s", strsep(&rate, "@"));
	mode->fps = rate ? next_number(&rate, 10) : fps;
	mode->jpeg = strcmp(mode->fourcc, "MJPG") == 0;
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
	camera = (struct camera){ .serial = argv[3], .light = 1, .node_count = 1 };
	camera.vendor = next_number(&argv[2], 16);
	camera.product = next_number(&argv[2], 16);
	for (int i = 5; i < argc; i++) {
		camera.sync_selector |= strcmp(argv[i], "sync-selector") == 0;
		camera.bad_table |= strcmp(argv[i], "bad-table") == 0;
		camera.metadata |= strcmp(argv[i], "metadata") == 0;
		camera.packets |= strcmp(argv[i], "packets") == 0;
		camera.sensor |= strcmp(argv[i], "sensor") == 0;
		camera.node_count += strcmp(argv[i], "/") == 0;
		if (strchr(argv[i], ':'))
			add_mode(&camera.nodes[camera.node_count - 1], argv[i],
			         (unsigned)strtoul(argv[4], NULL, 10));
	}
	plug_in(argv[1]);
	for (;;) {
		struct pollfd waits[] = { { bus, POLLIN, 0 }, { STDIN_FILENO, POLLIN, 0 } };
		int64_t us = send_frames();
		char letter = 0;

		ppoll(waits, 2, &(struct timespec){ us / 1000000, us % 1000000 * 1000 }, NULL);
		if (waits[0].revents)
			serve_request();
		if (waits[1].revents && read(STDIN_FILENO, &letter, 1) != 1)
			return 0;
		muted = letter == 'm' || (muted && letter != 'u');
		camera.cut_short |= letter == 's';
		camera.busy |= letter == 'b';
		camera.without_metadata ^= letter == 'n';
		camera.light *= letter == '+' ? 16 : letter == '-' ? 1.0 / 16 : 1;
		hang |= letter == 'h';
	}
}
