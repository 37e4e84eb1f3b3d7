#include "source/mjpeg/decoder.h"

#include <stdlib.h>
#include <string.h>

#include "source/mjpeg/jpeg.h"

/* A capture with its own copy of the bytes, since the source wants its buffers back. */
struct capture_copy {
	struct capture capture;
	uint8_t *data[2];
	size_t room[2];
};

/* The work on one buffer. All but `worker` is the worker's while the decoder is busy. */
struct buffer_task {
	struct decoder *decoder;
	struct worker *worker;
	struct job job;
	struct jpeg_target target;
	bool whole;
	enum drop_cause cause;
	struct error error;
};

struct decoder {
	struct sink *sink; /* NULL once it is being freed */
	void (*decoded)(struct sink *sink, const struct capture *capture);
	unsigned task_count, busy_tasks, left_task;
	struct buffer_task tasks[2];
	uint16_t *color;
	struct capture_copy current, next;
	bool has_next;
	struct error failure; /* for which every frame is dropped, or empty */
};

static void run_task(struct job *job)
{
	struct buffer_task *task = CONTAINER(job, struct buffer_task, job);
	const struct capture_copy *copy = &task->decoder->current;
	size_t index = (size_t)(task - task->decoder->tasks);

	task->whole = jpeg_decode(copy->data[index], copy->capture.sizes[index], &task->target,
	                          &task->cause, &task->error);
}

static void on_task_done(struct job *job);

static void start_next(struct decoder *decoder)
{
	struct capture_copy spent = decoder->current;

	decoder->current = decoder->next;
	decoder->next = spent;
	decoder->has_next = false;
	decoder->busy_tasks = decoder->task_count;
	decoder->tasks[decoder->left_task].target.color =
		decoder->sink->wants_color ? decoder->color : NULL;
	for (unsigned i = 0; i < decoder->task_count; i++)
		worker_submit(decoder->tasks[i].worker, &decoder->tasks[i].job, run_task,
		              on_task_done);
}

static void pass_on(struct decoder *decoder)
{
	const struct buffer_task *first = decoder->tasks, *last = first + decoder->task_count - 1;
	const struct buffer_task *failed = !first->whole ? first : !last->whole ? last : NULL;
	const struct jpeg_target *left = &decoder->tasks[decoder->left_task].target;
	struct capture *capture = &decoder->current.capture;

	if (failed)
		decoder->sink->dropped(decoder->sink, failed->cause, 1, failed->error.text);
	capture->buffers[0] = first->target.luma;
	capture->buffers[1] = last->target.luma;
	capture->color[0] = (struct image){ left->color, left->color_width, left->color_height,
		                            left->color_width };
	decoder->decoded(decoder->sink, failed ? NULL : capture);
}

static void on_task_done(struct job *job)
{
	struct decoder *decoder = CONTAINER(job, struct buffer_task, job)->decoder;

	if (--decoder->busy_tasks || !decoder->sink)
		return;
	pass_on(decoder);
	if (decoder->has_next)
		start_next(decoder);
}

void decoder_submit(struct decoder *decoder, const struct capture *capture)
{
	struct capture_copy *copy = &decoder->next;

	if (*decoder->failure.text) {
		decoder->sink->dropped(decoder->sink, DROP_ERROR, 1, decoder->failure.text);
		return;
	}
	if (decoder->has_next)
		decoder->sink->dropped(decoder->sink, DROP_BUSY, 1, NULL);
	copy->capture = *capture;
	for (unsigned i = 0; i < decoder->task_count; i++) {
		if (capture->sizes[i] >= copy->room[i]) {
			free(copy->data[i]);
			copy->room[i] = 2 * capture->sizes[i] + 1;
			copy->data[i] = must(malloc(copy->room[i]));
		}
		memcpy(copy->data[i], capture->buffers[i], capture->sizes[i]);
	}
	decoder->has_next = true;
	if (!decoder->busy_tasks)
		start_next(decoder);
}

bool decoder_is_busy(const struct decoder *decoder)
{
	return decoder && (decoder->busy_tasks || decoder->has_next);
}

struct decoder *decoder_new(struct sink *sink, const struct mode *mode,
                            void (*decoded)(struct sink *sink, const struct capture *capture))
{
	const struct mode_plane *left = &mode->planes[mode_plane_of(mode, STEREOD_LEFT)];
	struct decoder *decoder = xcalloc(1, sizeof(*decoder));

	decoder->sink = sink;
	decoder->decoded = decoded;
	decoder->task_count = mode->layout == LAYOUT_SEPARATE ? 2 : 1;
	decoder->left_task = left->buffer;
	decoder->color = calloc((size_t)mode->plane_width * mode->plane_height, sizeof(uint16_t));
	for (unsigned i = 0; i < decoder->task_count; i++)
		decoder->tasks[i] = (struct buffer_task){
			.decoder = decoder,
			.worker = worker_new(sink->base, "jpeg", false),
			.target = { mode->width, mode->height, mode->stride,
			            calloc(mode->height, mode->stride), NULL, left->x, left->y,
			            mode->plane_width, mode->plane_height },
		};
	if (!decoder->color || !decoder->tasks[0].target.luma ||
	    !decoder->tasks[decoder->task_count - 1].target.luma)
		mode_lacks_memory(mode, &decoder->failure);
	return decoder;
}

void decoder_free(struct decoder *decoder)
{
	if (!decoder)
		return;
	decoder->sink = NULL;
	for (unsigned i = 0; i < decoder->task_count; i++) {
		worker_free(decoder->tasks[i].worker);
		free(decoder->tasks[i].target.luma);
		free(decoder->current.data[i]);
		free(decoder->next.data[i]);
	}
	free(decoder->color);
	free(decoder);
}
