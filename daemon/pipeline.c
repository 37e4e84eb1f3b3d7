#include "pipeline.h"

#include <errno.h>
#include <systemd/sd-daemon.h>

#include "base/log.h"
#include "base/unicode.h"
#include "color/color_input.h"
#include "raw.h"
#include "ring/shm.h"
#include "source/camera/camera.h"
#include "source/feed/playback.h"

/* How often readers are looked at before a playback, and how long one that is idle may delay it. */
#define READER_POLL_NS (2 * NS_PER_MS)
#define READER_PATIENCE_NS NS_PER_S

static struct pipeline *pipeline_of(struct sink *sink)
{
	return CONTAINER(sink, struct pipeline, sink);
}

/* Says each new state or mode once. */
static void announce(struct pipeline *pipeline)
{
	const struct stream *raw = &pipeline->streams[STREAM_RAW];
	const struct source_info *info = &pipeline->info;
	bool streaming = raw->state == STEREOD_STREAMING;
	struct error line;
	char rate[32] = "";

	if (streaming && !info->interval_is_guess)
		snprintf(rate, sizeof(rate), "at %.4g fps ",
		         (double)NS_PER_S / (double)info->interval_ns);
	if (streaming)
		error_set(&line, "streaming %s %ux%u %s, %u bits, %sfrom %s%s%s",
		          mode_format_name(&info->mode), info->mode.width, info->mode.height,
		          layout_names[info->mode.layout], info->mode.bits, rate, info->device,
		          info->profile ? ", a " : "", info->profile ? info->profile : "");
	else
		error_set(&line, "%s: %s",
		          pipeline->health.state == SOURCE_FAILED ? "failed" : "waiting",
		          raw->reason.text);
	unicode_make_printable(line.text);
	if (strcmp(line.text, pipeline->announced.text) == 0)
		return;
	pipeline->announced = line;
	log_line(streaming ? LOG_INFO : LOG_NOTICE, "%s", line.text);
	sd_notifyf(0, "STATUS=%s", line.text);
}

/* Brings the derived streams in line with `raw` and with their readers. */
static void update_stages(void *argument)
{
	struct pipeline *pipeline = argument;
	struct stage_supply supply = { .mode = pipeline->opened ? &pipeline->info.mode : NULL,
		                       .why_uncalibrated = pipeline->calibration.why_none.text };
	bool wanted[STREAM_COUNT] = { false }, wants_color = false;

	if (!pipeline->plan)
		return;
	supply.config = &pipeline->plan->config;
	for (unsigned id = STREAM_COUNT - 1; id > STREAM_RAW; id--) {
		wanted[id] |= pipeline->streams[id].subscriber_count > 0;
		wanted[stream_types[id].input] |= wanted[id];
		wants_color |= wanted[id] && stage_kinds[id]->needs_color;
	}
	pipeline->sink.wants_color = wants_color;
	color_input_follow(&pipeline->color_input, &pipeline->streams[STREAM_RAW],
	                   wants_color ? supply.mode : NULL);
	for (unsigned id = STREAM_RAW + 1; id < STREAM_COUNT; id++)
		stage_update(pipeline->stages[id], &supply, wanted[id]);
}

static void update_state(struct pipeline *pipeline)
{
	enum stereod_stream_state state = health_for_readers(&pipeline->health);
	bool lacks_ring = *pipeline->ring_error.text;
	const struct error *reason = lacks_ring ? &pipeline->ring_error : &pipeline->health.reason;

	/* The end comes only after the frames that are still being decoded. */
	if (state == STEREOD_ENDED && decoder_is_busy(pipeline->decoder))
		return;
	health_conclude(&pipeline->health);
	if (stream_set_state(&pipeline->streams[STREAM_RAW], lacks_ring ? STEREOD_NO_CAMERA : state,
	                     reason->text))
		announce(pipeline);
	update_stages(pipeline);
}

/*
 * A program that reads several streams opens them all before it waits for a frame. From then on it
 * loses none of a recording that plays once, provided that the rings and the stages are there.
 */
static bool readers_are_ready(const struct pipeline *pipeline)
{
	bool awaited = now_ns() - pipeline->last_arrival_ns > READER_PATIENCE_NS;

	for (unsigned id = 0; id < STREAM_COUNT; id++) {
		if (pipeline->stages[id] && stage_is_preparing(pipeline->stages[id]))
			return false;
		awaited |= stream_is_awaited(&pipeline->streams[id]);
	}
	return awaited;
}

static void on_watch(evutil_socket_t fd, short what, void *argument)
{
	struct pipeline *pipeline = argument;
	struct source *source = pipeline->source;
	enum source_state before = pipeline->health.state;
	int64_t delay_ns = health_judge(&pipeline->health, now_ns());
	unsigned readers = 0;

	for (unsigned id = 0; id < STREAM_COUNT; id++)
		readers += pipeline->streams[id].subscriber_count;
	if (before == SOURCE_READY && readers && pipeline->streams[STREAM_RAW].ring) {
		if (readers_are_ready(pipeline))
			source->play(source);
		else
			delay_ns = READER_POLL_NS;
	} else if (pipeline->health.state != before) {
		update_state(pipeline);
		if (source->restart)
			source->restart(source);
	}
	if (delay_ns)
		timer_start(pipeline->watch, delay_ns);
}

static void on_ring_retry(evutil_socket_t fd, short what, void *argument)
{
	struct pipeline *pipeline = argument;

	if (!pipeline->opened)
		return;
	raw_update_ring(pipeline);
	update_state(pipeline);
	timer_start(pipeline->watch, 0);
}

static void on_state(struct sink *sink, enum source_state state, const char *reason)
{
	struct pipeline *pipeline = pipeline_of(sink);

	health_set(&pipeline->health, state, reason, now_ns());
	update_state(pipeline);
	announce(pipeline);
	timer_start(pipeline->watch, 0);
}

static void on_dropped(struct sink *sink, enum drop_cause cause, unsigned count, const char *reason)
{
	struct pipeline *pipeline = pipeline_of(sink);

	pipeline->drops[cause] += count;
	health_dropped(&pipeline->health, cause, count, reason);
	if (reason && !pipeline->has_logged_drop)
		log_line(LOG_WARNING, "dropping a %sframe, and only counting further ones: %s",
		         pipeline->decoder ? "JPEG " : "", reason);
	pipeline->has_logged_drop |= reason != NULL;
}

static void take_frame(struct pipeline *pipeline, const struct capture *capture)
{
	if (capture->rig) {
		raw_take_rig(pipeline, capture->rig);
		update_stages(pipeline);
	}
	raw_publish(pipeline, capture);
	if (pipeline->health.state == SOURCE_STALLED)
		timer_start(pipeline->watch, 0);
	health_published(&pipeline->health, capture->received_ns);
	update_state(pipeline);
}

static void on_decoded(struct sink *sink, const struct capture *capture)
{
	if (capture)
		take_frame(pipeline_of(sink), capture);
	else
		update_state(pipeline_of(sink));
}

static void on_frame(struct sink *sink, const struct capture *capture)
{
	struct pipeline *pipeline = pipeline_of(sink);

	pipeline->interval_ns = capture->interval_ns;
	if (!capture->interval_ns) {
		/* A feed stamps a frame with the time at which it was due, however late it is. */
		rate_add(&pipeline->rate,
		         MAX(capture->timestamp_ns,
		             capture->received_ns - pipeline->info.interval_ns),
		         0);
		pipeline->interval_ns =
			rate_interval_ns(&pipeline->rate, pipeline->info.interval_ns);
	}
	if (pipeline->decoder)
		decoder_submit(pipeline->decoder, capture);
	else
		take_frame(pipeline, capture);
}

static void on_opened(struct sink *sink, const struct source_info *info)
{
	struct pipeline *pipeline = pipeline_of(sink);
	bool compressed = info->mode.format && format_is_compressed(info->mode.format);

	pipeline->info = *info;
	pipeline->rate.count = 0;
	pipeline->interval_ns = info->interval_ns;
	pipeline->opened = true;
	pipeline->has_logged_drop = false;
	health_open(&pipeline->health, &pipeline->info, pipeline->source->restart,
	            pipeline->plan->config.camera.timeout_ms, now_ns());
	decoder_free(pipeline->decoder);
	pipeline->decoder = compressed ? decoder_new(sink, &info->mode, on_decoded) : NULL;
	raw_update_ring(pipeline);
	update_stages(pipeline);
	timer_start(pipeline->watch, 0);
}

static void stop_nothing(struct source *source)
{
}

static void start_source(struct pipeline *pipeline)
{
	static struct source no_source = { .stop = stop_nothing };
	struct plan *plan = pipeline->plan;
	struct feed *feed = plan->feed;

	pipeline->source = &no_source;
	pipeline->opened = false;
	decoder_free(pipeline->decoder);
	pipeline->decoder = NULL;
	*pipeline->ring_error.text = '\0';
	calibration_update(&pipeline->calibration, plan, NULL);
	plan->feed = NULL;
	if (feed) {
		pipeline->source = playback_start(feed, plan->config.camera.loop, &pipeline->sink);
		return;
	}
	on_state(&pipeline->sink, SOURCE_WAITING,
	         *plan->failure.text ? plan->failure.text : "starting");
	if (!*plan->failure.text)
		pipeline->source = camera_start(&plan->config, &pipeline->sink);
}

int pipeline_start(struct pipeline *pipeline, struct event_base *base, const char *name,
                   struct plan *plan, struct error *error)
{
	struct stream *streams = pipeline->streams;

	*pipeline = (struct pipeline){
		.name = name,
		.epoch = (uint64_t)now_ns(),
		.plan = plan,
		.sink = { base, worker_new(base, "source", false), on_opened, on_state, on_frame,
		          on_dropped, false },
		.cpu = cpu_best(),
		.watch = must(evtimer_new(base, on_watch, pipeline)),
		.ring_retry.timer = must(evtimer_new(base, on_ring_retry, pipeline)),
		.shm_room = shm_room(shm_space()),
	};
	for (unsigned id = 0; id < STREAM_COUNT; id++)
		stream_init(&streams[id], stream_types[id].name);
	stream_init(&pipeline->color_input, "color input");
	for (unsigned id = STREAM_RAW + 1; id < STREAM_COUNT; id++) {
		enum stream_id input = stream_types[id].input;

		pipeline->stages[id] = stage_new(
			base, id,
			stage_kinds[id]->needs_color ? &pipeline->color_input : &streams[input],
			&streams[id], pipeline->stages[input], update_stages, pipeline);
	}
	aligner_init(&pipeline->aligner);
	stage_observe(pipeline->stages[STREAM_RECT], &pipeline->aligner.observer);
	start_source(pipeline);
	if (!*pipeline->ring_error.text)
		return 0;
	/*
	 * After a restart, readers still map the last daemon's rings. They soon let go, so only a
	 * ring that is larger than all of /dev/shm is hopeless.
	 */
	*error = pipeline->ring_error;
	return budget_for(&plan->config, &pipeline->info.mode, pipeline->shm_room)
	                               .bytes[STREAM_RAW] > shm_space().size
	               ? -1
	               : 0;
}

void pipeline_stop(struct pipeline *pipeline)
{
	plan_free(pipeline->plan);
	pipeline->plan = NULL;
	pipeline->source->stop(pipeline->source);
	pipeline->source = NULL;
	worker_free(pipeline->sink.worker);
	decoder_free(pipeline->decoder);
	for (unsigned id = STREAM_RAW + 1; id < STREAM_COUNT; id++)
		stage_free(pipeline->stages[id]);
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		stream_finish(&pipeline->streams[i]);
	stream_finish(&pipeline->color_input);
	event_free(pipeline->watch);
	event_free(pipeline->ring_retry.timer);
}

/* Files may have changed under the same names, so only a camera or sim can carry on. */
static bool source_carries_on(const struct plan *old, const struct plan *plan)
{
	return !*old->failure.text && config_same_camera(&old->config, &plan->config) &&
	       (!plan->feed || plan->feed->endless);
}

int pipeline_check_room(const struct pipeline *pipeline, const struct plan *plan,
                        struct error *error)
{
	struct mode mode = pipeline->info.mode;
	bool running[STREAM_COUNT];
	struct shm_space space = shm_space();
	uint64_t own = 0, needed = 0;
	struct budget budget;

	if (!(pipeline->opened && source_carries_on(pipeline->plan, plan)) &&
	    !plan_raw_shape(plan, &mode))
		return 0;
	budget = budget_for(&plan->config, &mode, pipeline->shm_room);
	for (unsigned id = 0; id < STREAM_COUNT; id++) {
		const struct ring *ring = pipeline->streams[id].ring;

		running[id] = ring || id == STREAM_RAW;
		own += ring ? ring_size(&ring->format) : 0;
		needed += running[id] ? budget.bytes[id] : 0;
	}
	/* With no ring there is no working stream to lose, and the new one may wait for room. */
	if (budget_check(&budget, running,
	                 own ? space.free + MIN(own, space.size - space.free) : space.size, error))
		return -1;
	return needed <= own || shm_can_map(needed - own) ? 0 : mode_lacks_memory(&mode, error);
}

void pipeline_replan(struct pipeline *pipeline, struct plan *plan)
{
	struct plan *old = pipeline->plan;
	struct source *source = pipeline->source;
	bool same = source_carries_on(old, plan);

	pipeline->plan = plan;
	for (unsigned id = 0; id < STREAM_COUNT; id++)
		stream_outdate(&pipeline->streams[id], pipeline->streams[STREAM_RAW].published);
	stream_outdate(&pipeline->color_input, pipeline->streams[STREAM_RAW].published);
	if (!same) {
		source->stop(source);
		start_source(pipeline);
	} else {
		if (source->configure)
			source->configure(source, &plan->config);
		if (pipeline->opened)
			raw_update_ring(pipeline);
		else
			calibration_update(&pipeline->calibration, plan, NULL);
		update_state(pipeline);
	}
	plan_free(old);
}

void pipeline_readers_changed(struct pipeline *pipeline)
{
	update_stages(pipeline);
	pipeline->last_arrival_ns = now_ns();
	if (pipeline->plan)
		timer_start(pipeline->watch, 0);
}

void pipeline_control(struct pipeline *pipeline, const char *name, const char *value,
                      control_reply_fn *reply, void *user)
{
	if (pipeline->source->control)
		pipeline->source->control(pipeline->source, name, value, reply, user);
	else if (*name)
		reply(user, -ENOKEY, "this source has no controls; only a V4L2 camera has");
	else
		reply(user, 0, "[]");
}
