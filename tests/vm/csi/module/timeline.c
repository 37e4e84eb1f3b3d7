#include "timeline.h"

#include <linux/ktime.h>

#include "parameters.h"

#define FS_PER_NS 1000000
#define MILLION 1000000

void timeline_init(struct timeline *timeline, const struct model *model, unsigned port)
{
	spin_lock_init(&timeline->lock);
	timeline->model = model;
	timeline->port = port;
}

u64 timeline_lines_ns(const struct timeline *timeline, unsigned lines)
{
	return lines * timeline->line_fs / FS_PER_NS;
}

static struct frame *slot(struct timeline *timeline, unsigned sequence)
{
	return &timeline->frames[sequence % TIMELINE_FRAMES];
}

/* A write during frame n first shows in the registers with which frame n + 1 begins. */
static const struct registers *acting(struct timeline *timeline, unsigned sequence, unsigned delay)
{
	return &slot(timeline, sequence - min(sequence, delay - 1))->written;
}

static void begin_frame(struct timeline *timeline)
{
	const struct model *model = timeline->model;
	unsigned sequence = timeline->frames_begun++;
	struct frame *frame = slot(timeline, sequence);
	struct registers *used = &frame->used;

	frame->sequence = sequence;
	frame->start_ns = timeline->next_start_ns;
	frame->light = READ_ONCE(parameters.light);
	frame->written = timeline->registers;
	used->frame_length = acting(timeline, sequence, model->delays.frame_length)->frame_length;
	used->gain = acting(timeline, sequence, model->delays.gain)->gain;
	used->exposure = acting(timeline, sequence, model->delays.exposure)->exposure;
	used->exposure = min(used->exposure, used->frame_length - model->margin);
	frame->exposure_ns = timeline_lines_ns(timeline, used->exposure);
	timeline->next_start_ns += timeline_lines_ns(timeline, used->frame_length);
}

/* Takes the lock, and brings the timeline up to the present. */
static void enter(struct timeline *timeline)
{
	spin_lock(&timeline->lock);
	while (timeline->running && timeline->next_start_ns <= ktime_get_ns())
		begin_frame(timeline);
}

static void leave(struct timeline *timeline)
{
	spin_unlock(&timeline->lock);
}

void timeline_write(struct timeline *timeline, struct registers registers)
{
	enter(timeline);
	timeline->registers = registers;
	leave(timeline);
}

/*
 * The first frame waits for a multiple of the frame period. So two ports with one rate start
 * phase_us apart, give or take whole frames, however long a program takes between them.
 */
void timeline_start(struct timeline *timeline, u64 line_fs)
{
	u64 period_ns, phase_ns = timeline->port ? parameters.phase_us * (u64)NSEC_PER_USEC : 0;
	s64 ppm = timeline->port ? parameters.ppm : 0;

	enter(timeline);
	period_ns = timeline->registers.frame_length * line_fs / FS_PER_NS;
	timeline->next_start_ns = roundup(ktime_get_ns(), period_ns) + phase_ns % period_ns;
	timeline->line_fs = line_fs * MILLION / (MILLION + ppm);
	timeline->frames_begun = 0;
	timeline->running = true;
	leave(timeline);
}

void timeline_stop(struct timeline *timeline)
{
	enter(timeline);
	timeline->running = false;
	leave(timeline);
}

u64 timeline_start_ns(struct timeline *timeline, unsigned sequence)
{
	u64 start_ns;

	enter(timeline);
	start_ns = sequence < timeline->frames_begun ? slot(timeline, sequence)->start_ns
	                                             : timeline->next_start_ns;
	leave(timeline);
	return start_ns;
}

struct frame timeline_frame(struct timeline *timeline, unsigned sequence)
{
	struct frame frame;

	enter(timeline);
	frame = *slot(timeline, sequence);
	leave(timeline);
	return frame;
}

void timeline_show(struct timeline *timeline, struct seq_file *file)
{
	unsigned end;

	enter(timeline);
	end = timeline->frames_begun;
	leave(timeline);
	/* Only half of the ring, since a running sensor overwrites the oldest meanwhile. */
	for (unsigned i = end - min(end, TIMELINE_FRAMES / 2u); i < end; i++) {
		struct frame frame = timeline_frame(timeline, i);

		seq_printf(file, "%u %llu %u %u %llu %u %u %u\n", frame.sequence, frame.start_ns,
		           frame.used.frame_length, frame.used.exposure, frame.exposure_ns,
		           frame.used.gain, model_gain(timeline->model, frame.used.gain),
		           frame.light);
	}
}
