#include <linux/jhash.h>
#include <linux/kthread.h>
#include <media/videobuf2-vmalloc.h>

#include "node.h"
#include "parameters.h"
#include "picture.h"
#include "port.h"

struct buffer {
	struct vb2_v4l2_buffer v4l2;
	struct list_head link;
};

/* Returns NULL if none is queued. */
static struct buffer *take_buffer(struct video_node *node)
{
	struct buffer *buffer;

	spin_lock(&node->buffers_lock);
	buffer = list_first_entry_or_null(&node->buffers, struct buffer, link);
	if (buffer)
		list_del(&buffer->link);
	spin_unlock(&node->buffers_lock);
	return buffer;
}

static void return_buffers(struct video_node *node, enum vb2_buffer_state state)
{
	struct buffer *buffer;

	while ((buffer = take_buffer(node)))
		vb2_buffer_done(&buffer->v4l2.vb2_buf, state);
}

/* Returns false if the thread is to stop. */
static bool sleep_until(ktime_t time)
{
	for (;;) {
		set_current_state(TASK_INTERRUPTIBLE);
		if (kthread_should_stop() || ktime_get() >= time)
			break;
		schedule_hrtimeout(&time, HRTIMER_MODE_ABS);
	}
	__set_current_state(TASK_RUNNING);
	return !kthread_should_stop();
}

/* A frame for which no buffer waits is lost, and leaves a gap in the sequence. */
static void deliver(struct port *port, unsigned sequence, u64 stamp_ns)
{
	struct frame frame = timeline_frame(&port->sensor.timeline, sequence);
	struct buffer *buffer = take_buffer(port->capture);
	struct vb2_buffer *memory;

	if (!buffer)
		return;
	memory = &buffer->v4l2.vb2_buf;
	picture_draw(port, &frame, vb2_plane_vaddr(memory, 0));
	memory->timestamp = stamp_ns + port->clock_offset_ns;
	buffer->v4l2.sequence = sequence;
	buffer->v4l2.field = V4L2_FIELD_NONE;
	vb2_buffer_done(memory, VB2_BUF_STATE_DONE);
}

static int receive(void *argument)
{
	struct port *port = argument;
	struct timeline *timeline = &port->sensor.timeline;
	u64 readout_ns = timeline_lines_ns(timeline, port->sensor.size->height);

	for (unsigned sequence = 0;; sequence++) {
		/* A stamp is taken in an interrupt, so it can only be late. */
		u64 late_ns = jhash_2words(sequence, port->index, 0) %
		              (parameters.jitter_us * NSEC_PER_USEC + 1);
		u64 start_ns = timeline_start_ns(timeline, sequence) + late_ns;

		if (!sleep_until(start_ns + readout_ns))
			return 0;
		deliver(port, sequence, start_ns + (port->board->stamps_at_end ? readout_ns : 0));
	}
}

static bool reaches_sensor(const struct video_node *node)
{
	const struct media_pad *pad = &node->pad;

	while ((pad = media_pad_remote_pad_first(pad))) {
		if (pad->entity == &node->port->sensor.subdev.entity)
			return true;
		pad = &pad->entity->pads[0];
	}
	return false;
}

static int start_sensor(struct port *port)
{
	const struct board *board = port->board;
	struct task_struct *thread;

	if (port->thread || !port->capture->streaming ||
	    (board->is_ready && !board->is_ready(port)))
		return 0;
	thread = kthread_create(receive, port, "csi_boards/%u", port->index);
	if (IS_ERR(thread))
		return PTR_ERR(thread);
	port->thread = thread;
	if (board->load_registers)
		board->load_registers(port);
	sensor_start(&port->sensor);
	sched_set_fifo(thread);
	wake_up_process(thread);
	return 0;
}

static int start_pipeline(struct video_node *node)
{
	struct port *port = node->port;
	int error = port->board->check_start ? port->board->check_start(node) : 0;

	if (!error && node == port->capture && !reaches_sensor(node))
		error = -ENOLINK;
	error = error ?: video_device_pipeline_start(&node->video, &port->pipeline);
	if (error)
		return error;
	node->streaming = true;
	error = start_sensor(port);
	if (error) {
		node->streaming = false;
		video_device_pipeline_stop(&node->video);
	}
	return error;
}

static int start_streaming(struct vb2_queue *queue, unsigned count)
{
	struct video_node *node = vb2_get_drv_priv(queue);
	int error = start_pipeline(node);

	if (error)
		return_buffers(node, VB2_BUF_STATE_QUEUED);
	return error;
}

static void stop_streaming(struct vb2_queue *queue)
{
	struct video_node *node = vb2_get_drv_priv(queue);
	struct port *port = node->port;

	if (node == port->capture && port->thread) {
		kthread_stop(port->thread);
		port->thread = NULL;
		sensor_stop(&port->sensor);
	}
	node->streaming = false;
	video_device_pipeline_stop(&node->video);
	return_buffers(node, VB2_BUF_STATE_ERROR);
}

static int size_buffers(struct vb2_queue *queue, unsigned *count, unsigned *planes,
                        unsigned sizes[], struct device *allocators[])
{
	*planes = 1;
	sizes[0] = node_buffer_bytes(vb2_get_drv_priv(queue));
	return 0;
}

static void queue_buffer(struct vb2_buffer *memory)
{
	struct video_node *node = vb2_get_drv_priv(memory->vb2_queue);
	struct buffer *buffer = container_of(memory, struct buffer, v4l2.vb2_buf);

	vb2_set_plane_payload(memory, 0, node_buffer_bytes(node));
	spin_lock(&node->buffers_lock);
	list_add_tail(&buffer->link, &node->buffers);
	spin_unlock(&node->buffers_lock);
}

static const struct vb2_ops queue_ops = {
	.queue_setup = size_buffers,
	.buf_queue = queue_buffer,
	.start_streaming = start_streaming,
	.stop_streaming = stop_streaming,
	.wait_prepare = vb2_ops_wait_prepare,
	.wait_finish = vb2_ops_wait_finish,
};

int queue_init(struct video_node *node, enum v4l2_buf_type type)
{
	struct vb2_queue *queue = &node->queue;

	spin_lock_init(&node->buffers_lock);
	INIT_LIST_HEAD(&node->buffers);
	queue->type = type;
	queue->io_modes = VB2_MMAP;
	queue->drv_priv = node;
	queue->buf_struct_size = sizeof(struct buffer);
	queue->ops = &queue_ops;
	queue->mem_ops = &vb2_vmalloc_memops;
	queue->timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
	queue->lock = &node->port->lock;
	return vb2_queue_init(queue);
}
