#include "pipeline.h"

#include <errno.h>
#include <systemd/sd-daemon.h>

#include "base/log.h"
#include "base/unicode.h"
#include "color/tap.h"
#include "ring/shm.h"
#include "source/camera/camera.h"
#include "source/feed/playback.h"
#include "unpack/unpack.h"

static struct pipeline *pipeline_of(struct sink *sink)
{
	return CONTAINER(sink, struct pipeline, sink);
}

static void announce(const struct pipeline *pipeline)
{
	const struct stream *raw = &pipeline->streams[STREAM_RAW];
	const struct source_info *info = &pipeline->info;
	bool streaming = raw->state == STEREOD_STREAMING;
	struct error line;

	if (streaming)
		error_set(&line, "streaming %s %ux%u %s, %u bits, at %.4g fps from %s%s%s",
		          info->mode.format->fourcc, info->mode.width, info->mode.height,
		          layout_names[info->mode.layout], info->mode.bits,
		          (double)NS_PER_S / (double)info->interval_ns, info->device,
		          info->profile ? ", a " : "", info->profile ? info->profile : "");
	else
		error_set(&line, "waiting: %s", raw->reason.text);
	unicode_make_printable(line.text);
	log_line(streaming ? LOG_INFO : LOG_NOTICE, "%s", line.text);
	sd_notifyf(0, "STATUS=%s", line.text);
}

/* Why a derived stream cannot be made, or NULL. */
static const char *why_unavailable(const struct pipeline *pipeline, enum stream_id id)
{
	if (id != STREAM_COLOR)
		return *pipeline->calibration_error.text ? pipeline->calibration_error.text : NULL;
	if (pipeline->opened && !pipeline->info.mode.color)
		return "the frames are grey; colour needs a Bayer, YUV or MJPEG camera.format, or "
		       "colour pictures";
	return NULL;
}

/* Brings the derived streams in line with `raw` and with their readers. */
static void update_stages(void *argument)
{
	struct pipeline *pipeline = argument;
	bool wanted[STREAM_COUNT] = { false };

	if (!pipeline->plan)
		return;
	for (unsigned id = STREAM_COUNT - 1; id > STREAM_RAW; id--) {
		wanted[id] |= pipeline->streams[id].subscriber_count > 0;
		wanted[stream_types[id].input] |= wanted[id];
	}
	pipeline->sink.wants_color = wanted[STREAM_COLOR];
	tap_follow(&pipeline->tap, &pipeline->streams[STREAM_RAW],
	           wanted[STREAM_COLOR] && pipeline->opened ? &pipeline->info.mode : NULL);
	for (unsigned id = STREAM_RAW + 1; id < STREAM_COUNT; id++)
		stage_update(pipeline->stages[id], &pipeline->plan->config.depth, wanted[id],
		             why_unavailable(pipeline, id));
}

static void update_state(struct pipeline *pipeline)
{
	bool stuck = *pipeline->ring_error.text;
	const struct error *reason = stuck ? &pipeline->ring_error : &pipeline->source_reason;

	/* The end comes only after the frames that are still being decoded. */
	if (pipeline->source_state == STEREOD_ENDED && decoder_is_busy(pipeline->decoder))
		return;
	if (stream_set_state(&pipeline->streams[STREAM_RAW],
	                     stuck ? STEREOD_NO_CAMERA : pipeline->source_state, reason->text))
		announce(pipeline);
	update_stages(pipeline);
}

static void set_calibration_error(struct pipeline *pipeline, const struct error *error)
{
	const struct depth_config *depth = &pipeline->plan->config.depth;

	if (*error->text && (depth->calibration.count || depth->focal_px) &&
	    strcmp(error->text, pipeline->calibration_error.text) != 0)
		log_line(LOG_WARNING, "rect and depth are off: %s", error->text);
	pipeline->calibration_error = *error;
}

static void describe_raw(struct pipeline *pipeline, struct ring_format *format)
{
	const struct config *config = &pipeline->plan->config;
	const struct mode *mode = &pipeline->info.mode;
	struct budget budget = budget_for(config, mode, pipeline->shm_room);
	struct resolved_rig rig;
	struct error error;

	memset(format, 0, sizeof(*format));
	format->epoch = pipeline->epoch;
	format->interval_ns = (uint64_t)pipeline->info.interval_ns;
	format->width = mode->plane_width;
	format->height = mode->plane_height;
	format->plane_count = mode->plane_count;
	format->bits = mode->bits;
	for (unsigned eye = 0; eye < mode->plane_count; eye++)
		format->patterns[eye] = mode->planes[mode_plane_of(mode, eye)].pattern;
	format->holds = config->ring.holds;
	format->slots = budget.raw_slots;
	format->derived_slots = budget.derived_slots;

	pipeline->calibration_origin =
		plan_calibrate(pipeline->plan, &pipeline->info, &rig, &error);
	if (pipeline->calibration_origin) {
		format->calibrated = true;
		format->calibration = rig.calibration;
		if (*rig.warning.text &&
		    strcmp(rig.warning.text, pipeline->calibration_warning.text) != 0)
			log_line(LOG_WARNING, "warning about calibration %s: %s",
			         pipeline->calibration_origin, rig.warning.text);
		pipeline->calibration_warning = rig.warning;
		*error.text = '\0';
	}
	set_calibration_error(pipeline, &error);
	aligner_configure(&pipeline->aligner, format, &config->depth,
	                  format->calibrated && rig.inferred);
}

/* Readers keep their ring through a replug or reload that leaves the frames as they were. */
static void update_ring(struct pipeline *pipeline)
{
	struct stream *raw = &pipeline->streams[STREAM_RAW];
	struct ring_format format;

	describe_raw(pipeline, &format);
	if (raw->ring && ring_format_equal(&format, &raw->ring->format))
		return;
	/* The old one goes first, since both may not fit. */
	ring_unref(stream_swap_ring(raw, NULL));
	*pipeline->ring_error.text = '\0';
	stream_swap_ring(raw, ring_new(&format, &pipeline->ring_error));
	if (!raw->ring) {
		retry_later(&pipeline->ring_retry);
		return;
	}
	retry_cancel(&pipeline->ring_retry);
	if (raw->state == STEREOD_STREAMING)
		announce(pipeline);
}

static void on_ring_retry(evutil_socket_t fd, short what, void *argument)
{
	struct pipeline *pipeline = argument;

	if (!pipeline->opened)
		return;
	update_ring(pipeline);
	update_state(pipeline);
	pipeline_readers_changed(pipeline);
}

static void on_state(struct sink *sink, enum stereod_stream_state state, const char *reason)
{
	struct pipeline *pipeline = pipeline_of(sink);

	pipeline->source_state = state;
	error_set(&pipeline->source_reason, "%s", reason);
	update_state(pipeline);
}

static void on_dropped(struct sink *sink, enum drop_cause cause, unsigned count)
{
	pipeline_of(sink)->drops[cause] += count;
}

static int64_t wall_time(const struct capture *capture)
{
	uint64_t captured = proto_capture_ns(capture->clock, (uint64_t)capture->timestamp_ns,
	                                     (uint64_t)capture->received_ns);

	if (capture->clock == STEREOD_CLOCK_REALTIME)
		return capture->timestamp_ns;
	return (int64_t)captured + clock_ns(CLOCK_REALTIME) - now_ns();
}

static void publish(struct pipeline *pipeline, const struct capture *capture)
{
	struct stream *raw = &pipeline->streams[STREAM_RAW];
	struct proto_frame frame = {
		.sequence = raw->published,
		.timestamp_ns = (uint64_t)capture->timestamp_ns,
		.received_ns = (uint64_t)capture->received_ns,
		.wall_ns = wall_time(capture),
		.skew_ns = pipeline->info.mode.swapped ? -capture->skew_ns : capture->skew_ns,
		.clock = capture->clock,
		.sensor = capture->sensor,
	};
	struct image planes[STEREOD_MAX_PLANES];
	unsigned slot;

	if (!raw->ring)
		return;
	frame.calibrated = raw->ring->format.calibrated;
	frame.calibration = raw->ring->format.calibration;
	frame.calibration.eyes[STEREOD_RIGHT] = pipeline->aligner.state.right;
	for (unsigned cause = 0; cause < DROP_CAUSES; cause++)
		frame.dropped += pipeline->drops[cause];
	slot = stream_claim(raw, planes);
	unpack_frame(&pipeline->info.mode, capture->buffers, planes, pipeline->cpu);
	stream_publish(raw, slot, &frame, capture->received_ns);
	if (pipeline->source->see)
		pipeline->source->see(pipeline->source, planes);
	tap_frame(&pipeline->tap, &pipeline->info.mode, capture, &planes[STEREOD_LEFT], frame);
	update_stages(pipeline);
}

static void on_decoded(struct sink *sink, const struct capture *capture)
{
	if (capture)
		publish(pipeline_of(sink), capture);
	update_state(pipeline_of(sink));
}

static void on_frame(struct sink *sink, const struct capture *capture)
{
	struct pipeline *pipeline = pipeline_of(sink);

	if (pipeline->decoder)
		decoder_submit(pipeline->decoder, capture);
	else
		publish(pipeline, capture);
}

static void on_opened(struct sink *sink, const struct source_info *info)
{
	struct pipeline *pipeline = pipeline_of(sink);

	pipeline->info = *info;
	pipeline->opened = true;
	decoder_free(pipeline->decoder);
	pipeline->decoder = format_is_compressed(info->mode.format)
	                            ? decoder_new(sink, &info->mode, on_decoded)
	                            : NULL;
	update_ring(pipeline);
	update_stages(pipeline);
}

static void stop_nothing(struct source *source)
{
}

static void start_source(struct pipeline *pipeline)
{
	static struct source no_source = { .stop = stop_nothing };
	struct plan *plan = pipeline->plan;
	struct feed *feed = plan->feed;

	pipeline->opened = false;
	decoder_free(pipeline->decoder);
	pipeline->decoder = NULL;
	pipeline->calibration_origin = NULL;
	*pipeline->ring_error.text = '\0';
	set_calibration_error(pipeline, &plan->rigs_error);
	plan->feed = NULL;
	if (*plan->failure.text) {
		pipeline->source = &no_source;
		on_state(&pipeline->sink, STEREOD_NO_CAMERA, plan->failure.text);
	} else if (feed) {
		pipeline->source = playback_start(feed, plan->config.camera.loop, &pipeline->sink);
	} else {
		pipeline->source = camera_start(&plan->config, &pipeline->sink);
	}
	pipeline_readers_changed(pipeline);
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
		.ring_retry.timer = must(evtimer_new(base, on_ring_retry, pipeline)),
		.shm_room = shm_room(shm_space()),
	};
	for (unsigned id = 0; id < STREAM_COUNT; id++)
		stream_init(&streams[id], stream_types[id].name);
	stream_init(&pipeline->tap, "tap");
	for (unsigned id = STREAM_RAW + 1; id < STREAM_COUNT; id++) {
		enum stream_id input = stream_types[id].input;

		pipeline->stages[id] =
			stage_new(base, id, id == STREAM_COLOR ? &pipeline->tap : &streams[input],
		                  &streams[id], pipeline->stages[input], update_stages, pipeline);
	}
	aligner_init(&pipeline->aligner);
	stage_observe(pipeline->stages[STREAM_RECT], &pipeline->aligner.observer);
	start_source(pipeline);
	if (!*pipeline->ring_error.text)
		return 0;
	/*
	 * Room that is merely taken may be freed: after a restart, readers still map the last
	 * rings.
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
	stream_finish(&pipeline->tap);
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
	uint64_t own = 0;
	struct budget budget;

	if (!(pipeline->opened && source_carries_on(pipeline->plan, plan)) &&
	    !plan_raw_shape(plan, &mode))
		return 0;
	for (unsigned id = 0; id < STREAM_COUNT; id++) {
		const struct ring *ring = pipeline->streams[id].ring;

		running[id] = ring || id == STREAM_RAW;
		own += ring ? ring_size(&ring->format) : 0;
	}
	budget = budget_for(&plan->config, &mode, pipeline->shm_room);
	/* With no ring there is no working stream to lose, and the new one may wait for room. */
	return budget_check(&budget, running,
	                    own ? space.free + MIN(own, space.size - space.free) : space.size,
	                    error);
}

void pipeline_replan(struct pipeline *pipeline, struct plan *plan)
{
	struct plan *old = pipeline->plan;
	struct source *source = pipeline->source;
	bool same = source_carries_on(old, plan);

	pipeline->plan = plan;
	for (unsigned id = 0; id < STREAM_COUNT; id++)
		stream_outdate(&pipeline->streams[id], pipeline->streams[STREAM_RAW].published);
	stream_outdate(&pipeline->tap, pipeline->streams[STREAM_RAW].published);
	if (!same) {
		source->stop(source);
		start_source(pipeline);
	} else {
		if (source->set_controls)
			source->set_controls(source, &plan->config.controls);
		if (pipeline->opened)
			update_ring(pipeline);
		else
			set_calibration_error(pipeline, &plan->rigs_error);
		update_state(pipeline);
	}
	plan_free(old);
}

void pipeline_readers_changed(struct pipeline *pipeline)
{
	struct source *source = pipeline->source;

	update_stages(pipeline);
	/* A recording that plays once is not to begin before its frames have somewhere to go. */
	for (unsigned i = 0; source && source->reader_arrived && i < STREAM_COUNT; i++)
		if (pipeline->streams[i].subscriber_count && pipeline->streams[STREAM_RAW].ring)
			source->reader_arrived(source);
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
