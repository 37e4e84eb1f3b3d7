/* iceoryx without a copy: the frame is unpacked into a loaned chunk, and readers use a wait set. */
#include <err.h>
#include <iceoryx_binding_c/api.h>
#include <stdio.h>
#include <unistd.h>

#include "wake/transport.h"

static iox_pub_t publisher;

/* One service for each run, so that the readers of an earlier run do not count. */
static char service[32];

static void join(pid_t publisher_pid)
{
	char name[32];

	snprintf(name, sizeof(name), "bench%d", (int)getpid());
	snprintf(service, sizeof(service), "run%d", (int)publisher_pid);
	iox_set_loglevel(Iceoryx_LogLevel_Error);
	iox_runtime_init(name);
}

static void start(void)
{
	static iox_pub_storage_t storage;
	iox_pub_options_t options;

	join(getpid());
	iox_pub_options_init(&options);
	options.historyCapacity = 0;
	publisher = iox_pub_init(&storage, "stereo", service, "raw", &options);
}

static void publish(const uint8_t *wire)
{
	void *chunk;

	if (iox_pub_loan_aligned_chunk(publisher, &chunk, (uint32_t)payload_size(), 64) !=
	    AllocationResult_SUCCESS)
		errx(1, "no chunk");
	payload_fill(chunk, wire);
	iox_pub_publish_chunk(publisher, chunk);
}

static void read_for_ever(void)
{
	iox_sub_storage_t storage;
	iox_ws_storage_t set_storage;
	iox_sub_options_t options;
	iox_sub_t subscriber;
	iox_ws_t set;

	join(getppid());
	iox_sub_options_init(&options);
	options.queueCapacity = 1;
	options.historyRequest = 0;
	subscriber = iox_sub_init(&storage, "stereo", service, "raw", &options);
	set = iox_ws_init(&set_storage);
	iox_ws_attach_subscriber_event(set, subscriber, SubscriberEvent_DATA_RECEIVED, 0, NULL);
	for (;;) {
		iox_notification_info_t notification;
		const struct payload *payload;
		uint64_t missed;

		iox_ws_wait(set, &notification, 1, &missed);
		if (iox_sub_take_chunk(subscriber, (const void **)&payload) !=
		    ChunkReceiveResult_SUCCESS)
			continue;
		arrived(payload->stamps, payload->planes,
		        payload->planes + (size_t)frame_width * frame_height);
		iox_sub_release_chunk(subscriber, payload);
	}
}

const struct transport iceoryx_transport = { "iceoryx", start, NULL, publish, read_for_ever };
