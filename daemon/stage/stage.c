#include "stage/stage.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/retry.h"
#include "base/worker.h"

/* What a stage must leave for the rest of the daemon, which ends if it cannot allocate. */
#define HEADROOM (4 * MIB)

const struct stage_kind *const stage_kinds[STREAM_COUNT] = {
	[STREAM_RECT] = &rect_stage,
	[STREAM_DEPTH] = &depth_stage,
	[STREAM_CONFIDENCE] = &confidence_stage,
	[STREAM_COLOR] = &color_stage,
};

struct stage {
	enum stream_id id;
	const struct stage_kind *kind;
	struct stream *input, *output;
	const struct stage *byproduct;   /* may be NULL */
	struct stage_observer *observer; /* may be NULL */
	struct worker *worker;
	void (*changed)(void *user);
	void *user;
	bool wanted, busy;
	uint64_t seen;        /* index of the last input frame that is dealt with */
	struct error failure; /* of the last set-up, or empty */
	struct retry retry;

	/* The worker's, while busy. */
	struct job job;
	struct ring_format input_format;
	struct config config;
	void *state;
	struct ring *new_ring;   /* what the set-up has made, or NULL if it failed */
	struct ring *old_ring;   /* what the tear-down is to drop */
	struct ring *input_ring; /* kept, and its slot pinned, while a frame is made */
	struct error error;
	struct image in[STEREOD_MAX_PLANES], out[STEREOD_MAX_PLANES];
	unsigned input_slot, output_slot;
	struct ring *byproduct_ring; /* if this frame is to fill a slot there too */
	struct image byproduct_out[STEREOD_MAX_PLANES];
	unsigned byproduct_slot;
	struct proto_frame frame;
	bool observed;
	int64_t began_ns;
};

const char *stage_why_uncalibrated(const struct stage_supply *supply)
{
	return supply->why_uncalibrated;
}

struct ring_format stage_format(enum stream_id id, const struct ring_format *input,
                                const struct config *config)
{
	struct ring_format format = *input;

	format.slots = format.derived_slots;
	format.plane_count = stream_types[id].planes;
	stage_kinds[id]->describe(&format, config);
	return format;
}

static struct stage *stage_of(struct job *job)
{
	return CONTAINER(job, struct stage, job);
}

static void submit(struct stage *stage, void (*run)(struct job *), void (*done)(struct job *))
{
	stage->busy = true;
	worker_submit(stage->worker, &stage->job, run, done);
}

static void on_done(struct job *job)
{
	struct stage *stage = stage_of(job);

	stage->busy = false;
	stage->changed(stage->user);
}

static void run_set_up(struct job *job)
{
	struct stage *stage = stage_of(job);
	struct ring_format format = stage_format(stage->id, &stage->input_format, &stage->config);
	void *volatile headroom = malloc(HEADROOM);

	error_set(&stage->error, "there is not enough memory for its work; raise the daemon's "
	                         "limits, or lower depth.threads or the camera's size");
	stage->new_ring = headroom ? ring_new(&format, &stage->error) : NULL;
	if (stage->new_ring && !stage->kind->is_byproduct) {
		stage->state = stage->kind->create(&stage->input_format, &stage->config);
		if (!stage->state) {
			ring_unref(stage->new_ring);
			stage->new_ring = NULL;
		}
	}
	free(headroom);
}

static void on_set_up(struct job *job)
{
	struct stage *stage = stage_of(job);

	if (stage->new_ring) {
		*stage->failure.text = '\0';
		retry_cancel(&stage->retry);
		stream_swap_ring(stage->output, stage->new_ring);
	} else {
		if (!*stage->failure.text)
			log_line(LOG_ERR, "%s: %s", stage->output->name, stage->error.text);
		stage->failure = stage->error;
		retry_later(&stage->retry);
	}
	on_done(job);
}

static void on_retry(evutil_socket_t fd, short what, void *argument)
{
	const struct stage *stage = argument;

	stage->changed(stage->user);
}

static void run_tear_down(struct job *job)
{
	struct stage *stage = stage_of(job);

	if (stage->state)
		stage->kind->destroy(stage->state);
	stage->state = NULL;
	ring_unref(stage->old_ring);
}

static void run_process(struct job *job)
{
	struct stage *stage = stage_of(job);

	stage->kind->process(
		stage->state,
		&(struct stage_frame){ stage->in, stage->out,
	                               stage->byproduct_ring ? stage->byproduct_out : NULL,
	                               &stage->frame.calibration, &stage->frame.disparities });
	if (stage->observed)
		stage->observer->inspect(stage->observer, stage->out);
}

/* The output ring's calibration is to its own scale, which a rotation does not depend on. */
static void calibrate_output(struct stage *stage)
{
	struct stereod_calibration scaled = stage->output->ring->format.calibration;

	memcpy(scaled.eyes[STEREOD_RIGHT].R, stage->frame.calibration.eyes[STEREOD_RIGHT].R,
	       sizeof(scaled.eyes->R));
	stage->frame.calibration = scaled;
}

static void on_processed(struct job *job)
{
	struct stage *stage = stage_of(job);
	const struct ring *input = stage->input->ring;

	/* A group of readers can then hold that frame's partners for however long it takes us. */
	if (input && proto_stamp_index(input->head) > stage->seen) {
		const struct proto_frame *next = &input->newest;

		stage->frame.next_sequence = next->sequence;
		stage->frame.next_capture_ns =
			proto_capture_ns(next->clock, next->timestamp_ns, next->received_ns);
	}
	calibrate_output(stage);
	stream_publish(stage->output, stage->output_slot, &stage->frame, stage->began_ns);
	if (stage->byproduct_ring && stage->byproduct_ring == stage->byproduct->output->ring)
		stream_publish(stage->byproduct->output, stage->byproduct_slot, &stage->frame,
		               stage->began_ns);
	ring_unref(stage->byproduct_ring);
	stage->byproduct_ring = NULL;
	if (stage->observed)
		stage->observer->end(stage->observer);
	stage->input_ring->pinned &= ~(UINT64_C(1) << stage->input_slot);
	ring_unref(stage->input_ring);
	on_done(job);
}

/* Whether it has a ring, and that was made for the input as it is now. */
static bool is_set_up(const struct stage *stage)
{
	return stage->output->ring && stage->input->ring &&
	       ring_format_equal(&stage->input->ring->format, &stage->input_format);
}

/* The first frame may be the only one, so it waits for the by-product's ring. No later one does. */
static bool awaits_byproduct(const struct stage *stage)
{
	const struct stage *byproduct = stage->byproduct;
	const struct ring *ring = stage->output->ring;

	return ring && !ring->head && byproduct && byproduct->wanted && !*byproduct->failure.text &&
	       !is_set_up(byproduct);
}

static void process_newest(struct stage *stage)
{
	const struct stage *byproduct = stage->byproduct;
	struct ring *input = stage->input->ring;
	unsigned slot = proto_stamp_slot(input->head);

	/* With few slots, the newest frame's may be the one that is being overwritten. */
	if (proto_stamp_index(input->head) <= stage->seen || input->stamps[slot] != input->head)
		return;
	stage->seen = proto_stamp_index(input->head);
	stage->began_ns = now_ns();
	stage->input_ring = ring_ref(input);
	stage->input_slot = slot;
	stage->frame = input->newest;
	stage->frame.next_sequence = stage->frame.next_capture_ns = 0;
	stage->observed = stage->observer && stage->observer->begin(stage->observer, &stage->frame);
	input->pinned |= UINT64_C(1) << slot;
	ring_images(input, slot, stage->in);
	stage->output_slot = stream_claim(stage->output, stage->out);
	if (byproduct && is_set_up(byproduct)) {
		stage->byproduct_ring = ring_ref(byproduct->output->ring);
		stage->byproduct_slot = stream_claim(byproduct->output, stage->byproduct_out);
	}
	submit(stage, run_process, on_processed);
}

static void update_state(struct stage *stage, const char *unavailable)
{
	if (*unavailable)
		stream_set_state(stage->output, STEREOD_NO_CALIBRATION, unavailable);
	else if (*stage->failure.text)
		stream_set_state(stage->output, STEREOD_NO_CAMERA, stage->failure.text);
	/* The end of the input is passed on only after the frame that is still being made. */
	else if (!(stage->busy || awaits_byproduct(stage)) || stage->input->state != STEREOD_ENDED)
		stream_set_state(stage->output, stage->input->state, stage->input->reason.text);
}

static void start_job(struct stage *stage, const struct config *config, bool wanted)
{
	const struct stage_kind *kind = stage->kind;
	const struct ring *input = stage->input->ring;
	/* A ring from before a reload may be there, while the new source is not. */
	bool runs = wanted && input && (kind->needs_color || input->format.calibrated);

	if (!stage->output->ring) {
		if (!runs || evtimer_pending(stage->retry.timer, NULL))
			return;
		stage->input_format = input->format;
		stage->config = *config;
		submit(stage, run_set_up, on_set_up);
	} else if (runs && is_set_up(stage) &&
	           (!kind->same_settings || kind->same_settings(config, &stage->config))) {
		if (!kind->is_byproduct && !awaits_byproduct(stage))
			process_newest(stage);
	} else {
		stage->old_ring = stream_swap_ring(stage->output, NULL);
		submit(stage, run_tear_down, on_done);
	}
}

void stage_update(struct stage *stage, const struct stage_supply *supply, bool wanted)
{
	const char *unavailable = stage->kind->why_unavailable(supply);

	if (!wanted && *stage->failure.text) {
		*stage->failure.text = '\0';
		retry_cancel(&stage->retry);
	}
	if (wanted && !stage->wanted)
		stage->seen = stream_first_cursor(stage->input);
	stage->wanted = wanted;
	if (!stage->busy)
		start_job(stage, supply->config, wanted && !*unavailable);
	update_state(stage, unavailable);
}

bool stage_is_preparing(const struct stage *stage)
{
	return stage->wanted && stage->busy;
}

struct stage *stage_new(struct event_base *base, enum stream_id id, struct stream *input,
                        struct stream *output, struct stage *upstream, void (*changed)(void *user),
                        void *user)
{
	struct stage *stage = xcalloc(1, sizeof(*stage));

	stage->id = id;
	stage->kind = stage_kinds[id];
	stage->input = input;
	stage->output = output;
	stage->changed = changed;
	stage->user = user;
	stage->retry.timer = must(evtimer_new(base, on_retry, stage));
	stage->worker = worker_new(base, stage->output->name, true);
	if (stage->kind->is_byproduct)
		upstream->byproduct = stage;
	return stage;
}

void stage_observe(struct stage *stage, struct stage_observer *observer)
{
	stage->observer = observer;
}

void stage_free(struct stage *stage)
{
	worker_free(stage->worker);
	event_free(stage->retry.timer);
	if (stage->state)
		stage->kind->destroy(stage->state);
	free(stage);
}
