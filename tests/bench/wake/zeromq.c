/* ZeroMQ's PUB and SUB over ipc, sending without a copy of its own. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zmq.h>

#include "buffer.h"
#include "wake/transport.h"

#define PAYLOADS 8

static void *publisher;
static struct payload *payloads[PAYLOADS];

static void *open_socket(int type, int (*attach)(void *, const char *))
{
	void *socket = must(zmq_socket(must(zmq_ctx_new()), type));
	int buffer_size = 8 << 20;
	char address[160];

	snprintf(address, sizeof(address), "ipc://%s/zeromq", getenv("STEREOD_DIR"));
	zmq_setsockopt(socket, ZMQ_SNDBUF, &buffer_size, sizeof(buffer_size));
	zmq_setsockopt(socket, ZMQ_RCVBUF, &buffer_size, sizeof(buffer_size));
	if (attach(socket, address) < 0)
		err(1, "%s", address);
	return socket;
}

static void start(void)
{
	publisher = open_socket(ZMQ_PUB, zmq_bind);
	for (size_t i = 0; i < PAYLOADS; i++)
		payloads[i] = buffer_new(payload_size(), 0);
}

static void publish(const uint8_t *wire)
{
	static size_t turn;
	struct payload *payload = payloads[turn++ % PAYLOADS];

	payload_fill(payload, wire);
	zmq_send_const(publisher, payload, payload_size(), 0);
}

static void read_for_ever(void)
{
	void *subscriber = open_socket(ZMQ_SUB, zmq_connect);
	zmq_msg_t message;

	zmq_setsockopt(subscriber, ZMQ_SUBSCRIBE, "", 0);
	zmq_msg_init(&message);
	while (zmq_msg_recv(&message, subscriber, 0) >= 0) {
		const char *data = zmq_msg_data(&message);
		struct stamps stamps;
		uint16_t first[2];

		/* The message need not be aligned. */
		memcpy(&stamps, data, sizeof(stamps));
		for (size_t eye = 0; eye < 2; eye++)
			memcpy(&first[eye],
			       data + sizeof(struct payload) + eye * frame_width * frame_height * 2,
			       2);
		arrived(stamps, &first[0], &first[1]);
	}
}

const struct transport zeromq_transport = { "zeromq", start, NULL, publish, read_for_ever };
