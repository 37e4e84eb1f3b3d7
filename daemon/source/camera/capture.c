#include "source/camera/capture.h"

#include <errno.h>
#include <string.h>

void capturer_init(struct capturer *capturer, struct device *device,
                   const struct camera_config *config, struct sink *sink)
{
	*capturer = (struct capturer){
		.device = device,
		.sink = sink,
		.max_skew_ms = config->max_skew_ms,
		.pairer = pairer_make(device->info.interval_ns, config->max_skew_ms),
	};
	if (device->port_count)
		steering_init(&capturer->steering, device->ports, device->port_count, sink->worker,
		              config->sync == SYNC_AUTO);
}

static void reject(struct capturer *capturer, enum drop_cause cause, unsigned count)
{
	capturer->sink->dropped(capturer->sink, cause, count, NULL);
}

static int give_back_oldest(struct capturer *capturer, unsigned eye)
{
	struct eye_queue *queue = &capturer->queues[eye];
	unsigned index = queue->frames[0].index;

	memmove(queue->frames, queue->frames + 1, --queue->count * sizeof(queue->frames[0]));
	return node_queue(&capturer->device->nodes[eye], index);
}

/* Two foreign clocks need not agree with each other, so those frames pair by their arrival. */
static int64_t moment(const struct node_frame *frame)
{
	return frame->clock == STEREOD_CLOCK_FOREIGN ? frame->received_ns : frame->timestamp_ns;
}

/* A successor counts only if it has come already, since waiting would delay every frame. */
static struct eye_times times_of(const struct eye_queue *queue)
{
	return (struct eye_times){ moment(&queue->frames[0]),
		                   queue->count > 1 ? moment(&queue->frames[1]) : PAIRER_NO_TIME };
}

static void deliver(struct capturer *capturer, const struct node_frame *first,
                    const struct node_frame *second)
{
	struct capture capture = {
		.buffers = { first->data, second->data },
		.sizes = { first->size, second->size },
		.sensor = device_left_node(capturer->device) ? second->sensor : first->sensor,
		.timestamp_ns = first->timestamp_ns + capturer->steering.clock_offset_ns,
		.interval_ns = capturer->pairer.interval_ns,
		.received_ns = MAX(first->received_ns, second->received_ns),
		.skew_ns = moment(second) - moment(first),
		.clock = first->clock,
	};

	capturer->sink->frame(capturer->sink, &capture);
}

static int pair_up(struct capturer *capturer)
{
	const struct eye_queue *left = &capturer->queues[0], *right = &capturer->queues[1];
	int result = 0;

	while (left->count && right->count && result == 0) {
		enum pairing pairing =
			pairer_judge(&capturer->pairer, times_of(left), times_of(right));

		if (pairing == PAIR_MATCHED)
			deliver(capturer, left->frames, right->frames);
		else
			reject(capturer, DROP_UNPAIRED, 1);
		if (pairing != PAIR_DROP_RIGHT)
			result = give_back_oldest(capturer, 0);
		if (pairing != PAIR_DROP_LEFT && result == 0)
			result = give_back_oldest(capturer, 1);
	}
	return result;
}

/* Of two eyes the faster counts, so that a frame never has two partners within reach. */
static void measure_rate(struct capturer *capturer, unsigned index, const struct node_frame *frame)
{
	const struct source_info *info = &capturer->device->info;
	struct eye_queue *queue = &capturer->queues[index];
	int64_t other_ns = capturer->queues[!index].interval_ns;
	struct pairer measured;

	rate_add(&queue->rate, moment(frame), frame->gap);
	queue->interval_ns =
		rate_interval_ns(&queue->rate, info->interval_is_guess ? 0 : info->interval_ns);
	if (!queue->interval_ns)
		return;
	measured = pairer_make(other_ns ? MIN(queue->interval_ns, other_ns) : queue->interval_ns,
	                       capturer->max_skew_ms);
	capturer->pairer.interval_ns = measured.interval_ns;
	capturer->pairer.tolerance_ns = measured.tolerance_ns;
}

int capturer_service(struct capturer *capturer, unsigned index)
{
	struct device *device = capturer->device;
	struct node *node = &device->nodes[index];
	struct eye_queue *queue = &capturer->queues[index];
	struct node_frame frame;
	int result = node_dequeue(node, &frame);

	if (result)
		return result == -EAGAIN ? 0 : result;
	if (index == device_left_node(device))
		frame.sensor = metadata_of(&device->metadata, &frame);
	if (frame.gap)
		reject(capturer, DROP_GAP, frame.gap);
	if (frame.flagged || frame.size < device_least_size(device)) {
		/*
		 * An unplugged camera hands back its empty buffers too, and those were no frames.
		 */
		result = node_queue(node, frame.index);
		if (result == 0)
			reject(capturer,
			       frame.size && frame.size < device_least_size(device) ? DROP_SHORT
			                                                            : DROP_ERROR,
			       1);
		return result;
	}
	/* A board's ports share a clock, so they pair by it; deliver() puts the stamps on ours. */
	if (device->port_count)
		frame.clock = STEREOD_CLOCK_MONOTONIC;
	measure_rate(capturer, index, &frame);
	if (device->port_count)
		steering_see(&capturer->steering, index, frame.timestamp_ns,
		             capturer->pairer.interval_ns);
	if (device->node_count == 1) {
		deliver(capturer, &frame, &frame);
		return node_queue(node, frame.index);
	}
	if (queue->count == MIN(CAPTURE_QUEUE, node->buffer_count - 1)) {
		reject(capturer, DROP_UNPAIRED, 1);
		result = give_back_oldest(capturer, index);
	}
	queue->frames[queue->count++] = frame;
	return result ? result : pair_up(capturer);
}
